namespace Microsoft.ML.DiffQec;

/// <summary>
/// Convolution over rounds with a parity read-out: each round says how likely it is to have flipped each observable.
/// </summary>
internal sealed class ConvolutionalEncoder : ISyndromeEncoder
{
    private const int VotesPerRound = 4;

    private readonly int _observables;
    private readonly int _eventChannels;
    private readonly int _summary;
    private readonly RoundBackbone _backbone;
    private readonly Layer _readOut;
    private readonly Layer _feature;
    private readonly Layer? _errors;

    public ConvolutionalEncoder(
        ParameterList parameters, ConvolutionalSettings settings, int observables, int featureWidth)
    {
        (_observables, _eventChannels) = (observables, settings.Grid.EventChannels);
        _summary = observables == 1 ? 12 : featureWidth;
        (int votes, int width, int slots) = (VotesPerRound * observables, settings.Width, settings.SlotNames.Length);
        _backbone = new RoundBackbone(parameters, settings, _eventChannels);

        // A vote is minus half the log-odds of a flip, and starts at a log-odds of -4.
        _readOut = parameters.Outer(
            "read_out", [votes + _summary, 1, 1, width], 0.2f, output => output < votes ? 2 : 0);
        _feature = parameters.Outer("feature", [featureWidth, _summary], 1);
        _errors = slots == 0 ? null : parameters.Outer("errors", [slots, 1, 1, width], 0.2f, _ => -4);
    }

    public EncoderOutputs<T> Encode<T>(ITensorOps<T> ops, IEncoderInputs<T> inputs, bool withErrors)
        where T : class
    {
        T hidden = _backbone.Forward(ops, inputs, inputs.Shots(InputLayout.EventsInput, "round", _eventChannels));
        T readOut = RoundBackbone.Read(ops, hidden, _readOut);
        int votes = VotesPerRound * _observables;
        return new EncoderOutputs<T>(
            ops.Linear(ops.Slice(ops.Mean(readOut, 0), votes, _summary), _feature),
            Parity(ops, ops.Slice(readOut, 0, votes)),
            withErrors && _errors is not null ? RoundBackbone.Read(ops, hidden, _errors) : null);
    }

    /// <summary>
    /// The log-odds of the votes' exclusive-or, whose probability is (1 - Π(1 - 2p)) / 2. Here 1 - 2p is tanh
    /// of the vote.
    /// </summary>
    private T Parity<T>(ITensorOps<T> ops, T votes)
    {
        T product = ops.Product(ops.Reshape(ops.Product(ops.Tanh(votes), 0), -1, _observables, VotesPerRound), 2);

        // Just inside ±1, which keeps the logarithms finite and, unlike a clamp, keeps the gradient.
        const float Inside = 1 - 2e-6f;
        T flipped = ops.Log(ops.Shift(ops.Scale(product, -Inside), 1));
        T unflipped = ops.Log(ops.Shift(ops.Scale(product, Inside), 1));
        return ops.Add(flipped, ops.Scale(unflipped, -1));
    }
}
