namespace Microsoft.ML.DiffQec;

/// <summary>Gives every shot its exact posterior, for a noise model on which a cascade would save nothing.</summary>
internal sealed class ExactFactory(DetectorErrorModel merged, TrellisPlan plan) : IDecoderFactory
{
    // Longer models take long to plan, and their doubt is local.
    private const int MostDetectors = 128;

    // The stages of matching spend about as long on each error of a shot as a sum does on so many entries.
    private const int EntriesForEachError = 1 << 15;

    public int DetectorCount => merged.DetectorCount;

    public int ObservableCount => merged.ObservableCount;

    public int BatchSize => 256;

    /// <summary>Gives null where the table is too wide or, with <paramref name="hasCascade"/>, too dear.</summary>
    public static ExactFactory? For(DecodingProblem problem, int mostBits, bool hasCascade) =>
        (!hasCascade || problem.Model.DetectorCount <= MostDetectors)
        && problem.WholePlan(mostBits) is TrellisPlan plan
        && (!hasCascade || plan.Cost <= EntriesForEachError * problem.Model.Probabilities.Sum())
            ? new(problem.Model, plan)
            : null;

    public IShotDecoder CreateDecoder() => new QuietShotCache(new TrellisDecoder(merged, plan), this);
}
