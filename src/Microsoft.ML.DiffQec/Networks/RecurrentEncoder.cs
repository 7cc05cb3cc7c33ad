namespace Microsoft.ML.DiffQec;

/// <summary>The paper's encoder: a spatial map for each round, shared convolution, pooling, and a GRU whose last state is c.</summary>
internal sealed class RecurrentEncoder : ISyndromeEncoder
{
    // A cell of the map holds its site's event and the round's clock.
    private const int MapChannels = 1 + Architecture.ClockColumns;

    private readonly Architecture _shape;
    private readonly long[] _mapColumns;
    private readonly Layer _first;
    private readonly Parameter _position;
    private readonly Layer[] _convolutions;
    private readonly Layer _roundFeature;
    private readonly Layer _fromInput;
    private readonly Layer _fromState;

    public RecurrentEncoder(ParameterList parameters, Architecture shape)
    {
        _shape = shape;
        (int channels, int hidden) = (shape.Width, shape.DenoiserWidth);
        _mapColumns = [.. shape.MapSites.SelectMany(site =>
            Enumerable.Range(shape.SiteCount, Architecture.ClockColumns).Prepend(site < 0 ? shape.EventColumns - 1 : site).Select(column => (long)column))];
        _first = parameters.Hidden([channels, 3, 3, MapChannels], 3);
        _position = parameters.Add([shape.MapHeight, shape.MapWidth, channels], 0.5f);
        _convolutions = [.. Enumerable.Range(0, shape.Depth).Select(index => parameters.Hidden([channels, index == 0 ? 1 : 3, index == 0 ? 1 : 3, channels], 1.4f))];
        _roundFeature = parameters.Hidden([hidden, shape.MapSites.Length / 4 * channels], 2);
        _fromInput = parameters.Hidden([3 * hidden, hidden]);
        _fromState = parameters.Hidden([3 * hidden, hidden]);
    }

    public EncoderOutputs<T> Encode<T>(ITensorOps<T> ops, EncoderInputs<T> inputs, bool withErrors)
        where T : class
    {
        // [round * shot, y, x, channel]
        T map = ops.Reshape(ops.Gather(inputs.Events, ops.Indices(_mapColumns), 2), -1, _shape.MapHeight, _shape.MapWidth, MapChannels);
        map = ops.Relu(ops.Add(ops.Convolve(map, _first), ops.Value(_position)));
        foreach (Layer convolution in _convolutions)
        {
            map = ops.Relu(ops.Convolve(map, convolution));
        }

        // [round, shot, channel]
        T rounds = ops.Relu(ops.Linear(ops.SplitLike(ops.Pool(map), inputs.Events), _roundFeature));
        T feature = ops.Gru(rounds, _fromInput, _fromState);

        // This encoder has no evidence of its own: all that it knows reaches the denoiser through c.
        T none = ops.Multiply(ops.Slice(feature, 0, 1), ops.Constant(new float[_shape.ObservableCount], 1, _shape.ObservableCount));
        return new EncoderOutputs<T>(feature, none, null, null);
    }
}
