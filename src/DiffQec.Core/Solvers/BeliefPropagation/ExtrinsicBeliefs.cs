namespace Microsoft.ML.DiffQec;

/// <summary>
/// Further outputs of the same run, which leave out what some detectors have told the errors. They are the priors for a
/// solver that reads those detectors itself, and would count them twice under posteriors.
/// </summary>
/// <param name="graph">The same model with those outputs.</param>
/// <param name="forgotten">The detectors, packed.</param>
/// <param name="logOdds">Receives the outputs: [shot, output].</param>
internal readonly ref struct ExtrinsicBeliefs(BeliefGraph graph, ReadOnlySpan<byte> forgotten, Span<float> logOdds)
{
    public BeliefGraph? Graph { get; } = graph;

    public ReadOnlySpan<byte> Forgotten { get; } = forgotten;

    public Span<float> LogOdds { get; } = logOdds;

    /// <summary>What comes before the outputs, if anything. It needs packed shots.</summary>
    public IExtrinsicStage? Stage { get; init; }
}

/// <summary>Goes on from the extrinsic odds of belief propagation's variables, while they are in its lanes.</summary>
internal unsafe interface IExtrinsicStage
{
    /// <summary>The vectors of memory that it needs.</summary>
    int Room { get; }

    /// <param name="syndromes">The packed detection events of the lanes in use: [shot, byte].</param>
    /// <param name="count">How many those are.</param>
    /// <param name="priors">Each variable's prior odds, which it turns into those of the outputs.</param>
    /// <param name="extrinsic">Each variable's extrinsic odds, which it may overwrite.</param>
    /// <param name="memory">That room.</param>
    void Run<T>(ReadOnlySpan<byte> syndromes, int count, T* priors, T* extrinsic, T* memory)
        where T : unmanaged, ILanes<T>;
}
