namespace Microsoft.ML.DiffQec;

/// <summary>The trunk over rounds with a parity read-out: each round says how likely it is to have flipped each observable.</summary>
internal sealed class ConvolutionalEncoder : ISyndromeEncoder
{
    private const int VotesPerRound = 4;

    private readonly int _observables;
    private readonly int _summary;
    private readonly RoundTrunk _trunk;
    private readonly Layer _readOut;
    private readonly Layer _feature;
    private readonly Layer? _errors;

    public ConvolutionalEncoder(ParameterList parameters, Architecture shape)
    {
        _observables = shape.ObservableCount;
        _summary = _observables == 1 ? 12 : shape.DenoiserWidth;
        int votes = VotesPerRound * _observables;
        _trunk = new RoundTrunk(parameters, shape.EventColumns, shape.Width, shape.Depth);

        // A vote is minus half the log-odds of a flip, and starts at a log-odds of -4.
        _readOut = parameters.Head([votes + _summary, 1, 1, shape.Width], 0.2f, output => output < votes ? 2 : 0);
        _feature = parameters.Head([shape.DenoiserWidth, _summary], 1);
        _errors = shape.Slots.Length == 0 ? null : parameters.Head([shape.Slots.Length, 1, 1, shape.Width], 0.2f, _ => -4);
    }

    public EncoderOutputs<T> Encode<T>(ITensorOps<T> ops, EncoderInputs<T> inputs, bool withErrors)
        where T : class
    {
        T hidden = _trunk.Forward(ops, inputs.Events);
        T readOut = RoundTrunk.Read(ops, hidden, _readOut);
        int votes = VotesPerRound * _observables;
        return new EncoderOutputs<T>(
            ops.Linear(ops.Slice(ops.Mean(readOut, 0), votes, _summary), _feature),
            Parity(ops, ops.Slice(readOut, 0, votes)),
            null,
            withErrors && _errors is not null ? RoundTrunk.Read(ops, hidden, _errors) : null);
    }

    /// <summary>The log-odds of the votes' exclusive-or, whose probability is (1 - Π(1 - 2p)) / 2. Here 1 - 2p is tanh of the vote.</summary>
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
