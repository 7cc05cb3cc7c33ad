namespace Microsoft.ML.DiffQec;

/// <summary>The Guided encoder for a small device, with weights of its own for every site and edge.</summary>
internal sealed class GuidedRoundEncoder : ISyndromeEncoder
{
    private readonly GuidedRoundSettings _settings;
    private readonly RoundBackbone _backbone;
    private readonly Layer _shared;
    private readonly Layer _heads;
    private readonly Parameter _gains;
    private readonly Layer _feature;
    private Layer? _priors;

    public GuidedRoundEncoder(ParameterList parameters, GuidedRoundSettings settings, int featureWidth)
    {
        _settings = settings;
        (int width, int heads, int solved) = (settings.Width, settings.Heads, settings.SolvedSlots);
        _backbone = new RoundBackbone(parameters, settings, settings.Grid.EventChannels + settings.BeliefChannels);
        _shared = parameters.Outer("shared", [solved, 1, 1, width], 0.02f);

        // Heads must start apart, or they would all learn the same.
        _heads = parameters.Outer("heads", [heads * solved, 1, 1, width], heads > 1 ? 0.3f : 0.02f);
        _gains = parameters.Add("gains", [heads, solved]);
        Sensor = new NoiseSensor(parameters, settings);
        _feature = parameters.Outer("feature", [featureWidth, width], 0.5f);
        _priors = settings.HasPriorHead ? parameters.Outer("priors", [settings.PriorChannels, 1, 1, width], 0) : null;
    }

    public NoiseSensor Sensor { get; }

    public ISyndromeEncoder At(DiffQecEffort effort)
    {
        var copy = (GuidedRoundEncoder)MemberwiseClone();
        copy._priors = effort == DiffQecEffort.Best ? _priors : null;
        return copy;
    }

    public EncoderOutputs<T> Encode<T>(ITensorOps<T> ops, IEncoderInputs<T> inputs, bool withErrors)
        where T : class
    {
        T events = inputs.Shots(InputLayout.EventsInput, "round", _settings.Grid.EventChannels);
        T beliefs = inputs.Shots(GuidedLayout.BeliefsInput, "round", _settings.BeliefChannels);
        T hidden = _backbone.Forward(ops, inputs, ops.Concat(events, ops.Sigmoid(ops.Scale(beliefs, 0.5f))));
        T solved = ops.Slice(beliefs, 0, _settings.SolvedSlots);

        // Sampled errors teach the shared correction directly. The heads learn their own parts through the matching.
        T shared = RoundBackbone.Read(ops, hidden, _shared);
        T shifts = Sensor.PriorShifts(ops, events);
        T own = ops.Reshape(RoundBackbone.Read(ops, hidden, _heads), 0, 0, _settings.Heads, -1);
        T rescaled = ops.Multiply(ops.Reshape(solved, 0, 0, 1, -1), ops.Value(_gains));
        T sensed = Sensor.Correction(ops, shifts);
        T corrections = ops.Reshape(
            ops.Add(ops.Add(own, rescaled), ops.Reshape(ops.Add(shared, sensed), 0, 0, 1, -1)), 0, 0, -1);
        if (_priors is not null)
        {
            // The sensor knows only the solved slots.
            (T priors, int first) = (RoundBackbone.Read(ops, hidden, _priors), _settings.SolvedSlots);
            T[] others =
                _settings.PriorChannels > first ? [ops.Slice(priors, first, _settings.PriorChannels - first)] : [];
            corrections = ops.Concat([corrections, ops.Add(ops.Slice(priors, 0, first), sensed), .. others]);
        }

        return new EncoderOutputs<T>(
            ops.Linear(ops.Mean(ops.FromImage(hidden), 0), _feature),
            corrections,
            withErrors ? ops.Add(solved, shared) : null,
            shifts);
    }
}
