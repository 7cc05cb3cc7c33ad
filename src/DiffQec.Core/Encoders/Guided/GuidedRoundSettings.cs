namespace Microsoft.ML.DiffQec;

/// <summary>The settings of a <see cref="GuidedRoundEncoder"/>.</summary>
internal sealed record GuidedRoundSettings : GuidedSettings
{
    public const int NewestVersion = 1;
    public const int MostSites = 1024;

    public required SiteGrid Grid { get; init; }

    /// <summary>The slots of the variables. The solver's come first.</summary>
    public required string[] SlotNames { get; init; }

    public int SolvedSlots { get; init; }

    /// <summary>
    /// The events that share an error with each solved slot, which the <see cref="NoiseSensor"/> must not see: indices
    /// into [slot, nearby round, channel].
    /// </summary>
    public required int[] LinkedEvents { get; init; }

    /// <summary>Whether it gives the trellis its priors. Such a model's ensemble also stops once it is clear.</summary>
    public bool HasPriorHead { get; init; }

    /// <summary>
    /// Whether the reduced trellis takes the ensemble's place below the best effort. Such a network has no
    /// <see cref="NoiseSensor"/>, since hidden events teach its trunk the same, and corrects only the solved slots.
    /// </summary>
    public bool ReducesTrellis { get; init; }

    /// <summary>The share of its log-odds by which the trellis was too sure of the held-back rows.</summary>
    public float Overconfidence { get; init; }

    internal override bool AlwaysSums => ReducesTrellis;

    internal override float SumScale => 1 - Overconfidence;

    internal override int PriorChannels => ReducesTrellis ? SolvedSlots : HasPriorHead ? SlotNames.Length : 0;

    internal override SiteGrid Sites => Grid;

    internal override int BeliefChannels => (SlotNames.Length + 3) / 4 * 4;

    internal override int SolvedChannels => SolvedSlots;

    internal override bool IsValid =>
        base.IsValid
        && Solver == SolverKind.Matching
        && (HasPriorHead || !ReducesTrellis)
        && Overconfidence is > -100 and < 1
        && Grid.Count <= MostSites
        && SlotNames.All(name => name is not null)
        && SolvedSlots > 0 && SolvedSlots <= SlotNames.Length
        && LinkedEvents.All(
            index => index >= 0 && index < (long)SolvedSlots * NoiseSensor.NearTaps * Grid.EventChannels);

    /// <summary>Gives null where there is nothing for the solver to weigh.</summary>
    public static GuidedRoundSettings? Plan(TrainingExperiments experiments, SiteGrid grid)
    {
        if (Slots.Of(experiments.On(grid)) is not (string[] slots, > 0 and int solved))
        {
            return null;
        }

        GuidedRoundSettings settings = new()
        {
            Version = NewestVersion,
            Width = grid.Count <= 12 ? 48 : 64,
            Depth = 4,
            Solver = SolverKind.Matching,
            Heads = 8,
            Iterations = 4,
            Damping = 0.1f,
            Cascades = true,
            HasPriorHead = true,
            Grid = grid,
            SlotNames = slots,
            SolvedSlots = solved,
            LinkedEvents = [],
        };
        IEnumerable<int> linked = experiments.On(grid)
            .SelectMany(experiment => NoiseSensor.LinkedEvents(settings.LayOut(experiment), solved));
        return settings with { LinkedEvents = [.. linked.Distinct().Order()] };
    }

    // On a larger code the network is a third of a shot's time, and without the trellis a smaller one learns as much.
    // Hidden events teach enough for a wider one, whose time is little beside the sum's.
    internal override EncoderSettings SizedFor(DiffQecEffort effort) =>
        Grid.Count <= 12 ? this
        : effort == DiffQecEffort.Best ? this with { Width = 96, Heads = 4 }
        : this with { Width = 48, Depth = 3 };

    // Its one head only explains shots, and the exchange does better than further iterations.
    internal override EncoderSettings ForReducedTrellis(TrainingExperiments experiments) =>
        experiments.NoiseModels.MaxBy(noise => noise.DetectorCount) is DetectorErrorModel longest
        && new DecodingProblem(longest, Solver).Reduced is not null
            ? this with { ReducesTrellis = true, Width = 32, Depth = 3, Heads = 1, Iterations = 2, LinkedEvents = [] }
            : this;

    // A few rows can only adjust what the samples have taught. Many can teach the device anew.
    internal override FineTuningRecipe FineTuning(long rows)
    {
        (double rate, double passes, _, double share) = base.FineTuning(rows);
        double plenty = Math.Clamp((rows - 50_000) / 150_000.0, 0, 1);
        double Towards(double few, double many) => double.Lerp(few, many, plenty);
        return new(Towards(rate, 0.3), Towards(passes, 24), Towards(0, 0.1), Towards(share, 0.8));
    }

    internal override EncoderSettings WithSumScaled(float factor) =>
        this with { Overconfidence = 1 - (factor * SumScale) };

    internal override ISyndromeEncoder Build(ParameterList parameters, int observables, int featureWidth) =>
        new GuidedRoundEncoder(parameters, this, featureWidth);

    protected override GuidedLayout LayOutGuided(Experiment experiment) => new(experiment, this);
}
