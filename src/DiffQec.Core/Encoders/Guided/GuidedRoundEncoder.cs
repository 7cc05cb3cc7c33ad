namespace Microsoft.ML.DiffQec;

/// <summary>The Guided encoder for a small device, with weights of its own for every site and edge.</summary>
internal sealed class GuidedRoundEncoder : ISyndromeEncoder
{
    private readonly GuidedRoundSettings _settings;
    private readonly RoundBackbone _backbone;
    private readonly Layer _shared;
    private readonly Layer _heads;
    private readonly Parameter _gains;
    private readonly NoiseSensor? _sensor;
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
        _sensor = settings.ReducesTrellis ? null : new NoiseSensor(parameters, settings);
        _feature = parameters.Outer("feature", [featureWidth, width], 0.5f);
        _priors = settings.HasPriorHead ? parameters.Outer("priors", [settings.PriorChannels, 1, 1, width], 0) : null;
    }

    public ISyndromeEncoder At(DiffQecEffort effort)
    {
        var copy = (GuidedRoundEncoder)MemberwiseClone();
        copy._priors = _settings.GivesPriors(effort) ? _priors : null;
        return copy;
    }

    public EncoderOutputs<T> Encode<T>(ITensorOps<T> ops, IEncoderInputs<T> inputs, bool withErrors)
        where T : class
    {
        (T events, T beliefs, T hidden) = Trunk(ops, inputs);
        T solved = ops.Slice(beliefs, 0, _settings.SolvedSlots);

        // Sampled errors teach the shared correction directly. The heads learn their own parts through the matching.
        T shared = RoundBackbone.Read(ops, hidden, _shared);
        T? shifts = _sensor?.PriorShifts(ops, events);
        T own = ops.Reshape(RoundBackbone.Read(ops, hidden, _heads), 0, 0, _settings.Heads, -1);
        T rescaled = ops.Multiply(ops.Reshape(solved, 0, 0, 1, -1), ops.Value(_gains));
        T? sensed = _sensor?.Correction(ops, shifts!);
        T apart = ops.Add(own, rescaled), common = sensed is null ? shared : ops.Add(shared, sensed);
        T corrections = ops.Reshape(ops.Add(apart, ops.Reshape(common, 0, 0, 1, -1)), 0, 0, -1);
        corrections = _priors is null ? corrections : ops.Concat(corrections, Priors(ops, hidden, sensed));
        return new EncoderOutputs<T>(
            ops.Linear(ops.Mean(ops.FromImage(hidden), 0), _feature),
            corrections,
            withErrors ? ops.Add(solved, shared) : null,
            shifts);
    }

    /// <summary>Only the corrections for the trellis: [round, shot, slot].</summary>
    public T Priors<T>(ITensorOps<T> ops, IEncoderInputs<T> inputs)
        where T : class
    {
        (T events, _, T hidden) = Trunk(ops, inputs);
        return Priors(ops, hidden, _sensor?.Correction(ops, _sensor.PriorShifts(ops, events)));
    }

    private (T Events, T Beliefs, T Hidden) Trunk<T>(ITensorOps<T> ops, IEncoderInputs<T> inputs)
    {
        T events = inputs.Shots(InputLayout.EventsInput, "round", _settings.Grid.EventChannels);
        T beliefs = inputs.Shots(GuidedLayout.BeliefsInput, "round", _settings.BeliefChannels);
        T rounds = ops.Concat(events, ops.Sigmoid(ops.Scale(beliefs, 0.5f)));
        return (events, beliefs, _backbone.Forward(ops, inputs, rounds));
    }

    // The sensor knows only the solved slots.
    private T Priors<T>(ITensorOps<T> ops, T hidden, T? sensed)
        where T : class
    {
        (T priors, int solved) = (RoundBackbone.Read(ops, hidden, _priors!), _settings.SolvedSlots);
        if (sensed is null)
        {
            return priors;
        }

        T first = ops.Add(ops.Slice(priors, 0, solved), sensed);
        int others = _settings.PriorChannels - solved;
        return others == 0 ? first : ops.Concat(first, ops.Slice(priors, solved, others));
    }
}
