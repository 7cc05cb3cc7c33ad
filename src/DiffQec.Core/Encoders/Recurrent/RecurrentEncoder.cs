namespace Microsoft.ML.DiffQec;

/// <summary>
/// The paper's encoder: a spatial map for each round, shared convolution, pooling, and a GRU whose state gives c.
/// </summary>
/// <remarks>The paper is Xu et al., "DiffQEC: A versatile diffusion model for quantum error correction".</remarks>
internal sealed class RecurrentEncoder : ISyndromeEncoder
{
    // A cell of the map holds its site's event and the round's clock.
    private const int MapChannels = 1 + SiteGrid.ClockChannels;

    private readonly RecurrentSettings _settings;
    private readonly int _observables;
    private readonly long[] _cellChannels;
    private readonly Layer _first;
    private readonly Parameter _position;
    private readonly Layer[] _convolutions;
    private readonly Layer _roundFeature;
    private readonly Layer _fromInput;
    private readonly Layer _fromState;
    private readonly Layer? _readout;
    private readonly Layer? _links;
    private readonly Layer? _feature;

    public RecurrentEncoder(ParameterList parameters, RecurrentSettings settings, int observables, int feature)
    {
        (_settings, _observables) = (settings, observables);
        (int width, SiteGrid grid) = (settings.Width, settings.Grid);
        _cellChannels =
        [
            .. settings.MapSites.SelectMany(site => Enumerable.Range(grid.Count, SiteGrid.ClockChannels)
                .Prepend(site < 0 ? grid.EventChannels - 1 : site)
                .Select(channel => (long)channel)),
        ];
        _first = parameters.Hidden("first", [width, 3, 3, MapChannels], 3);
        _position = parameters.Add("position", [settings.MapHeight, settings.MapWidth, width], 0.5f);
        Layer Convolution(int index, int side) =>
            parameters.Hidden($"convolution.{index}", [width, side, side, width], 1.4f);
        (int hidden, int further) =
            settings.Version == 1 ? (feature, settings.Depth) : (settings.StateWidth, settings.Depth - 1);
        _convolutions = [.. Enumerable.Range(0, further).Select(index => Convolution(index, index == 0 ? 1 : 3))];
        _roundFeature = parameters.Hidden("round_feature", [hidden, settings.MapSites.Length / 4 * width], 2);
        _fromInput = parameters.Hidden("gru.input", [3 * hidden, hidden]);
        _fromState = parameters.Hidden("gru.state", [3 * hidden, hidden]);
        _readout = ReadoutInput.Declare(parameters, settings, hidden);
        _links = settings.Links is null ? null : parameters.Hidden("links", [2 * hidden, settings.Links.Length]);
        _feature = settings.Version == 1 ? null : parameters.Hidden("feature", [feature, hidden], 1.4f);
    }

    public EncoderOutputs<T> Encode<T>(ITensorOps<T> ops, IEncoderInputs<T> inputs, bool withErrors)
        where T : class
    {
        T events = inputs.Shots(InputLayout.EventsInput, "round", _settings.Grid.EventChannels);

        // [round * shot, y, x, channel]
        T cells = ops.Gather(events, ops.Indices(_cellChannels), 2);
        T map = ops.Reshape(cells, -1, _settings.MapHeight, _settings.MapWidth, MapChannels);
        map = ops.Relu(ops.Add(ops.Convolve(map, _first), ops.Value(_position)));
        foreach (Layer convolution in _convolutions)
        {
            map = ops.Relu(ops.Convolve(map, convolution));
        }

        // [round, shot, channel]
        T rounds = ops.Linear(ops.SplitLike(ops.Pool(map), events), _roundFeature);
        rounds = _readout is null
            ? rounds
            : ops.FromImage(ReadoutInput.Add(ops, inputs, _readout, ops.AsImage(rounds)));
        if (_links is not null)
        {
            T told = ops.Linear(inputs.Table(RoundLinks.Name, "round", 1, _settings.Links!.Length), _links);
            T gain = ops.Shift(ops.Slice(told, 0, _settings.StateWidth), 1);
            rounds = ops.Add(ops.Multiply(rounds, gain), ops.Slice(told, _settings.StateWidth, _settings.StateWidth));
        }

        T state = ops.Gru(ops.Relu(rounds), _fromInput, _fromState);
        T feature = _feature is null ? state : ops.Linear(state, _feature);

        // This encoder has no evidence of its own: all that it knows reaches the denoiser through c.
        T none = ops.Multiply(ops.Slice(feature, 0, 1), ops.Constant(new float[_observables], 1, _observables));
        return new EncoderOutputs<T>(feature, none);
    }
}
