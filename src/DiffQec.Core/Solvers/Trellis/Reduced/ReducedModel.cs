namespace Microsoft.ML.DiffQec;

/// <summary>The two bases of a noise model, as reduced sums take them. Immutable.</summary>
/// <param name="Main">The observable's basis.</param>
/// <param name="Side">The other.</param>
/// <param name="Parts">For each edge of the first, those of the model's graph whose corrections it takes.</param>
internal sealed record ReducedModel(ReducedBasis Main, ReducedBasis Side, IndexLists Parts)
{
    // One string between the boundaries, and one loop beside it. Four is as good as exact, in twice the time.
    private const int MainCrossings = 3;

    // An edge's marginal is mostly a matter of the one loop or string through it.
    private const int SideCrossings = 2;

    /// <summary>Gives null unless the bases are summed apart, and no variable flips more than two detectors.</summary>
    /// <param name="model">A model with one observable.</param>
    /// <param name="split">Its matching graph.</param>
    public static ReducedModel? Of(TrellisModel model, MatchingGraph split)
    {
        if (model.Side is null
            || ReducedBasis.Of(model.Main, model.Noise, MainCrossings) is not { Graph.HasExactGaps: true } main
            || ReducedBasis.Of(model.Side, model.Noise, SideCrossings) is not ReducedBasis side)
        {
            return null;
        }

        return new(main, side, main.ByEdge(model.Main.Edges(split)));
    }
}
