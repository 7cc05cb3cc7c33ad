namespace Microsoft.ML.DiffQec;

/// <summary>The inputs of a Guided network: the events, the beliefs and, for the graph network, the graph.</summary>
internal sealed class GuidedLayout : InputLayout
{
    /// <summary>The name of the input of belief propagation's log-odds.</summary>
    public const string BeliefsInput = "beliefs";

    // The log-odds given to a slot that a round lacks.
    private const float Absent = -20;

    private const double LeastSettledShare = 0.4;

    // A fitted model has a third of its messages in errors that are this share of the expected ones, and say nothing.
    private const double ThinnedShare = 0.02;

    private readonly Lazy<(Table<long>[] Indices, Table<float>[] Values)>? _graph;
    private bool? _settlesEnough;
    private BeliefGraph? _thinned;

    public GuidedLayout(Experiment experiment, GuidedRoundSettings settings)
        : base(experiment, settings, settings.SlotNames) => Settings = settings;

    public GuidedLayout(
        Experiment experiment, GuidedSettings settings, Func<DecodingProblem, (Table<long>[], Table<float>[])> tabulate)
        : base(
            experiment,
            settings.Solver,
            Placement.AsNodes(experiment.DetectorCount),
            [.. new float[(experiment.DetectorCount * GuidedGraphSettings.EventChannels) + 1], 1],
            problem => Placement.AsNodes(problem.VariableCount))
    {
        Settings = settings;
        _graph = new(() => tabulate(Problem));
    }

    public GuidedSettings Settings { get; }

    public override bool IsOverRounds => Settings.Backbone == DiffQecBackbone.Rounds;

    public override IReadOnlyList<ShotInput> Inputs =>
        [.. base.Inputs, new(BeliefsInput, Variables.PositionCount, Settings.BeliefChannels)];

    public override IReadOnlyList<Table<float>> Tables => _graph?.Value.Values ?? [];

    public override IReadOnlyList<Table<long>> IndexTables => _graph?.Value.Indices ?? [];

    public override bool HasNetwork => Problem.Solver == Settings.Solver;

    public override bool PrefersSearch => Settings is GuidedSynthesisSettings { HasSeenRows: false } && Problem.IsTiny;

    public override string? Fallback =>
        Settings.PriorChannels > 0 && Problem.Trellis is null
            ? TrellisPlan.Fallback(Noise!, TrellisModel.MostBits, "the ensemble of matchings")
        : Budget(DiffQecEffort.Best) is { SumBits: > 0 and int bits } && Problem.WholePlan(bits) is null
            ? TrellisPlan.Fallback(Noise!, bits, "the search")
        : null;

    public override CascadeBudget? Budget(DiffQecEffort effort)
    {
        if (!Settings.Cascades || !Problem.CanCascade || (Problem.IsTiny && Settings.Solver == SolverKind.Matching))
        {
            return null;
        }

        float distance = Problem.Correlated.Distances.Distance;
        if (Settings is GuidedSynthesisSettings { HasSeenRows: bool hasSeenRows })
        {
            return hasSeenRows ? CascadeBudget.ForDevice(effort, distance) : CascadeBudget.For(effort, distance);
        }

        return SkipsEarlyStages(effort)
            ? null
            : CascadeBudget.ForDevice(effort, distance) with { Members = Settings.Heads };
    }

    /// <summary>
    /// Where every shot pays for belief propagation, it leaves out the rarest errors. Priors that were learned on such
    /// beliefs get them at every effort.
    /// </summary>
    public BeliefGraph Beliefs(DiffQecEffort effort) =>
        Settings.PriorChannels > 0
        && Problem.CanCascade
        && SkipsEarlyStages(Settings.AlwaysSums ? DiffQecEffort.Balanced : effort)
            ? _thinned ??= Problem.BeliefGraph.Thinned(ThinnedShare)
            : Problem.BeliefGraph;

    public override long[] OutputShape(int observables, DiffQecEffort effort) =>
        [Variables.PositionCount, -1, Settings.OutputChannels(effort)];

    public override bool Sums(DiffQecEffort effort) => Settings.GivesPriors(effort) && Problem.Trellis is not null;

    /// <summary>What the reduced trellis sums, where it stands in for the full one.</summary>
    public ReducedModel? Reduced(DiffQecEffort effort) =>
        effort != DiffQecEffort.Best && Sums(effort) ? Problem.Reduced : null;

    public override Guide CreateHost(DiffQecEffort effort) => new(this, effort);

    /// <summary>Fills [position, shot, channel] from log-odds of shape [shot, variable].</summary>
    public void WriteBeliefs(ReadOnlySpan<float> beliefs, int shots, Span<float> tensor)
    {
        (Placement placement, int channels, int variables) =
            (Variables, Settings.BeliefChannels, Problem.VariableCount);
        tensor[..(placement.PositionCount * shots * channels)].Fill(Absent);
        (int[] position, int[] channel, int stride) = (placement.Position, placement.Channel, shots * channels);
        for (int shot = 0; shot * variables < beliefs.Length; shot++)
        {
            ReadOnlySpan<float> own = beliefs.Slice(shot * variables, variables);
            Span<float> target = tensor[(shot * channels)..];
            for (int variable = 0; variable < own.Length; variable++)
            {
                if (channel[variable] >= 0)
                {
                    target[(position[variable] * stride) + channel[variable]] = own[variable];
                }
            }
        }
    }

    // On a noisy device's longer shots the early stages settle so few that they cost more than an ensemble saves.
    private bool SkipsEarlyStages(DiffQecEffort effort) => IsOverRounds
        && !(effort == DiffQecEffort.Best && Sums(effort))
        && !(_settlesEnough ??= EarlyStages.SettledShare(Problem) >= LeastSettledShare);
}
