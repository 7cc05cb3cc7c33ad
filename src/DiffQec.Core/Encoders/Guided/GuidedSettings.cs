using System.Text.Json.Serialization;

namespace Microsoft.ML.DiffQec;

/// <summary>What both Guided networks have: belief propagation before them, and a solver after.</summary>
internal abstract record GuidedSettings : EncoderSettings
{
    // Up to this many sites, weights of their own for each site learn a real device better than shared ones.
    private const int MostSitesOverRounds = 32;

    [JsonConverter(typeof(JsonStringEnumConverter<SolverKind>))]
    public SolverKind Solver { get; init; }

    /// <summary>The members of the ensemble, each with corrections of its own.</summary>
    public int Heads { get; init; }

    /// <summary>The iterations of belief propagation.</summary>
    public int Iterations { get; init; }

    public float Damping { get; init; }

    /// <summary>Whether only the shots that matching leaves in doubt come to the network.</summary>
    public bool Cascades { get; init; }

    /// <summary>The channels after the heads' that correct the trellis's priors, if any.</summary>
    internal virtual int PriorChannels => 0;

    /// <summary>What the trellis's log-odds are multiplied by.</summary>
    internal virtual float SumScale => 1;

    /// <summary>The channels of the input of beliefs.</summary>
    internal abstract int BeliefChannels { get; }

    /// <summary>The first of those, which each head corrects.</summary>
    internal abstract int SolvedChannels { get; }

    internal sealed override DiffQecEncoder Kind => DiffQecEncoder.Guided;

    internal sealed override bool HasSolver => true;

    internal sealed override int? EnsembleSize => Solver == SolverKind.Matching ? Heads : null;

    internal override bool IsValid =>
        base.IsValid
        && Enum.IsDefined(Solver)
        && Heads is >= 1 and <= 32
        && Iterations is >= 1 and <= 256
        && Damping is >= 0 and < 1;

    /// <summary>Chooses the solver and the backbone.</summary>
    /// <param name="experiments">The experiments.</param>
    /// <param name="grid">Their sites.</param>
    /// <param name="observables">Their observables.</param>
    /// <param name="wantsHeads">Whether the user has chosen the heads of an ensemble of matchings.</param>
    /// <param name="backbone">The user's choice.</param>
    /// <exception cref="ArgumentException">That backbone cannot take the experiments.</exception>
    public static Architecture Plan(
        TrainingExperiments experiments, SiteGrid grid, int observables, bool wantsHeads, DiffQecBackbone backbone)
    {
        bool Suit(SolverKind solver) =>
            experiments.NoiseModels.All(noise => new DecodingProblem(noise, solver).Solver == solver);

        bool hasGaps = Suit(SolverKind.Matching);
        int mostSites = backbone == DiffQecBackbone.Rounds ? GuidedRoundSettings.MostSites : MostSitesOverRounds;
        GuidedSettings? overRounds =
            backbone != DiffQecBackbone.Graph && hasGaps && observables == 1 && grid.Count <= mostSites
                ? GuidedRoundSettings.Plan(experiments, grid)
                : null;
        if (overRounds is null && backbone == DiffQecBackbone.Rounds)
        {
            string cause = observables > 1 ? $"takes one observable, and there are {observables}"
                : grid.Count > mostSites ? $"takes up to {mostSites} sites, and there are {grid.Count}"
                : "needs a complementary gap: graphlike errors, with the observable on a boundary";
            throw new ArgumentException(
                $"The Guided encoder's backbone over rounds {cause}. Choose the graph backbone.");
        }

        bool isTiny = experiments.NoiseModels.All(noise => new DecodingProblem(noise, SolverKind.Search).IsTiny);
        if (overRounds is null && !isTiny && !(hasGaps && wantsHeads) && Suit(SolverKind.Synthesis))
        {
            return new Architecture(GuidedSynthesisSettings.Default, observables, Denoiser.DefaultWidth(1));
        }

        return new Architecture(
            overRounds ?? GuidedGraphSettings.Plan(experiments, hasGaps ? SolverKind.Matching : SolverKind.Search),
            observables,
            Denoiser.DefaultWidth(observables));
    }

    // It is larger than the others and starts nearer the goal, so it overfits sooner.
    internal override FineTuningRecipe FineTuning(long rows) => new(Rate: 0.06, Passes: 4);

    internal bool GivesPriors(DiffQecEffort effort) =>
        PriorChannels > 0 && (effort == DiffQecEffort.Best || AlwaysSums);

    internal int OutputChannels(DiffQecEffort effort) =>
        (Heads * SolvedChannels) + (GivesPriors(effort) ? PriorChannels : 0);

    internal sealed override EncoderSettings Resized(int? width, int? depth, int? heads) =>
        (GuidedSettings)base.Resized(width, depth, heads) with
        {
            Heads = EnsembleSize is null ? Heads : heads ?? Heads,
        };

    internal sealed override InputLayout LayOut(Experiment experiment)
    {
        GuidedLayout layout = LayOutGuided(experiment);
        return layout.HasNetwork || TakesAnyModel ? layout : throw new DiffQecFormatException(
            $"The model decodes by matching, but the complementary gap is not defined for {experiment.Noise!.Name}. "
            + "Decompose its errors into graphlike parts, or train a model with it among the noise models.");
    }

    protected abstract GuidedLayout LayOutGuided(Experiment experiment);
}
