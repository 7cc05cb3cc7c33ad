namespace Microsoft.ML.DiffQec;

/// <summary>How the shots of one experiment become one encoder's tensors. It is immutable.</summary>
internal abstract class InputLayout
{
    /// <summary>The name of the input of detection events, which every encoder has.</summary>
    public const string EventsInput = "events";

    private readonly float[] _background;
    private readonly Lazy<DecodingProblem> _problem;
    private readonly Lazy<Placement> _variables;

    /// <param name="experiment">The experiment.</param>
    /// <param name="solver">The solver that the variables should suit.</param>
    /// <param name="events">Where each detector lies.</param>
    /// <param name="background">The events of an empty shot: [position, channel].</param>
    /// <param name="placeVariables">Gives where each variable lies.</param>
    protected InputLayout(
        Experiment experiment,
        SolverKind solver,
        Placement events,
        float[] background,
        Func<DecodingProblem, Placement> placeVariables)
    {
        (DetectorCount, Noise, Events, _background) = (experiment.DetectorCount, experiment.Noise, events, background);
        (EventChannels, Complement) = (background.Length / events.PositionCount, experiment.Complement);
        _problem = new(() => experiment.Pose(solver));
        _variables = new(() => placeVariables(Problem));
    }

    /// <summary>For a network over rounds.</summary>
    protected InputLayout(Experiment experiment, EncoderSettings settings, string[] slots)
        : this(
            experiment,
            SolverKind.Matching,
            experiment.Detectors!.Placement,
            settings.Sites!.Clock(experiment.Detectors.RoundCount),
            problem => Slots.Place(slots, experiment.Detectors, problem)) => ReadsReadout = settings.ReadsReadout;

    public int DetectorCount { get; }

    public DetectorErrorModel? Noise { get; }

    /// <summary>What the given shots must be flipped by to be those of <see cref="Noise"/>.</summary>
    public Complement? Complement { get; }

    public Placement Events { get; }

    public int EventChannels { get; }

    /// <summary>The noise model with its refitted priors. It needs <see cref="Noise"/>.</summary>
    public DecodingProblem Problem => _problem.Value;

    public Placement Variables => _variables.Value;

    /// <summary>Whether positions are rounds, and not the nodes of a graph.</summary>
    public virtual bool IsOverRounds => true;

    /// <summary>The positions that the network works on for each shot, which its cost is in proportion to.</summary>
    public int PositionCount => IsOverRounds ? Events.PositionCount : Variables.PositionCount;

    /// <summary>The inputs that depend on the shots, which an <see cref="EncoderHost"/> fills.</summary>
    public virtual IReadOnlyList<ShotInput> Inputs =>
    [
        new(EventsInput, Events.PositionCount, EventChannels),
        .. ReadsReadout ? [new(ReadoutInput.Name, Events.PositionCount, 2 * EventChannels)] : (ShotInput[])[],
    ];

    /// <inheritdoc cref="EncoderSettings.ReadsReadout"/>
    public bool ReadsReadout { get; }

    public ReadoutInput Readout => field ??= new(this);

    /// <summary>The inputs that are the same for every shot.</summary>
    public virtual IReadOnlyList<Table<float>> Tables => [];

    public virtual IReadOnlyList<Table<long>> IndexTables => [];

    /// <summary>The shape of <see cref="EncoderOutputs{T}.Output"/>, in which -1 stands for the shots.</summary>
    public virtual long[] OutputShape(int observables, DiffQecEffort effort) => [-1, observables];

    /// <summary>False for a noise model that the network cannot read, and that the search decodes alone.</summary>
    public virtual bool HasNetwork => true;

    /// <summary>Whether the search is exact here, and the network knows nothing that the noise model lacks.</summary>
    public virtual bool PrefersSearch => false;

    /// <summary>At the best effort, why the trellis that the model would use cannot take this noise model.</summary>
    public virtual string? Fallback => null;

    /// <summary>The thresholds of the cascade, or null if every shot goes to the network.</summary>
    public virtual CascadeBudget? Budget(DiffQecEffort effort) => null;

    /// <summary>Whether the network's priors go through the trellis at that effort.</summary>
    public virtual bool Sums(DiffQecEffort effort) => false;

    public virtual EncoderHost CreateHost(DiffQecEffort effort) => new(this);

    /// <summary>A window of this experiment. It was cut with the refitted priors, so it needs no table.</summary>
    public Experiment Slice(DetectorErrorModel window, int firstDetector)
    {
        Range own = firstDetector..(firstDetector + window.DetectorCount);
        int start = Events.Position[own].Min();
        return new(
            window.DetectorCount,
            IsOverRounds ? new([.. Events.Position[own].Select(round => round - start)], Events.Channel[own]) : null,
            window,
            System.Collections.ObjectModel.ReadOnlyDictionary<string, Prior>.Empty);
    }

    /// <summary>For what has no decoder to fall back on, such as training and explaining.</summary>
    /// <exception cref="DiffQecFormatException">There is no network for this noise model.</exception>
    public InputLayout RequireNetwork() => HasNetwork ? this : throw new DiffQecFormatException(
        $"The model's network needs graphlike errors, and {Noise!.Name} has others. The model decodes it, "
        + "but cannot be trained on it, explain it or sample from it. Train a new model for it.");

    /// <summary>Fills [position, shot, channel] with the shots of a range, and the rest with empty ones.</summary>
    public void WriteEvents(in Syndromes shots, BatchRange range, Span<float> tensor)
    {
        int channels = EventChannels;
        for (int position = 0; position < Events.PositionCount; position++)
        {
            Span<float> block = tensor.Slice(position * range.Size * channels, range.Size * channels);
            _background.AsSpan(position * channels, channels).CopyTo(block);
            for (int filled = channels; filled < block.Length; filled *= 2)
            {
                block[..Math.Min(filled, block.Length - filled)].CopyTo(block[filled..]);
            }
        }

        for (int shot = 0; shot < range.Count; shot++)
        {
            foreach (int detector in Bits.Ones(shots.PackedOf(range.First + shot)))
            {
                tensor[Events.Index(detector, shot, range.Size, channels)] = 1;
            }

            ReadOnlySpan<float> shares = shots.SharesOf(range.First + shot);
            for (int detector = 0; detector < shares.Length; detector++)
            {
                tensor[Events.Index(detector, shot, range.Size, channels)] = shares[detector];
            }
        }
    }

    /// <summary>Fills [position, shot, channel] with whether the sampled errors toggle each variable.</summary>
    public void WriteErrors(List<(int Shot, int Error)> fired, int shots, int channels, Span<float> tensor)
    {
        tensor.Clear();
        foreach ((int shot, int error) in fired)
        {
            foreach (int variable in Problem.ErrorVariables[error])
            {
                if (Variables.IsWithin(variable, channels))
                {
                    ref float cell = ref tensor[Variables.Index(variable, shot, shots, channels)];
                    cell = 1 - cell;
                }
            }
        }
    }
}

/// <summary>An input of shape [position, shot, channel].</summary>
internal sealed record ShotInput(string Name, int Positions, int Channels);

/// <summary>An input that depends on the experiment alone.</summary>
internal sealed record Table<T>(string Name, T[] Values, long[] Shape);

/// <summary>The shots that go through the network together.</summary>
/// <param name="First">The first of them.</param>
/// <param name="Count">Their number.</param>
/// <param name="Size">The size of the tensors' axis of shots, which may have room for more.</param>
internal readonly record struct BatchRange(int First, int Count, int Size)
{
    public static BatchRange All(int count) => new(0, count, count);
}
