namespace Microsoft.ML.DiffQec;

/// <summary>
/// Weighs the two classes of one observable with a <see cref="ReducedTrellis"/>, under priors that a network has
/// corrected, for one thread. It gathers shots, since it sums them side by side.
/// </summary>
/// <param name="model">What it sums.</param>
/// <param name="corrected">How many edges the network corrects.</param>
internal sealed class ReducedSolver(ReducedModel model, int corrected)
{
    private readonly ReducedTrellis _trellis = new(model.Main.Plan, model.Main.Graph);
    private readonly float[] _none = new float[corrected];
    private readonly float[] _corrections = new float[corrected];
    private float[] _priors = [];
    private float[] _logOdds = [];

    public ReducedModel Model => model;

    /// <summary>What gives the shots their extrinsic beliefs.</summary>
    public ReducedExchange Exchange { get; } = new(model.Side);

    /// <summary>Takes a shot whose extrinsic beliefs are of the main basis's edges.</summary>
    public void Set(int place, in SolverShot shot)
    {
        IndexLists parts = model.Parts;
        Span<float> priors = GrowingBuffer.Take(ref _priors, (place + 1) * parts.Count)[(place * parts.Count)..];
        shot.Corrections.Apply(0, _none, _corrections);
        for (int edge = 0; edge < priors.Length; edge++)
        {
            float prior = shot.Extrinsic[edge];
            foreach (int part in parts[edge])
            {
                prior += _corrections[part];
            }

            priors[edge] = prior;
        }
    }

    /// <summary>Sums the shots in the first places.</summary>
    public void Solve(ReadOnlySpan<byte> syndromes, int count) =>
        _trellis.Sum(syndromes, _priors, GrowingBuffer.Take(ref _logOdds, count));

    /// <summary>The log-odds that the observable flipped, in one of those.</summary>
    public float LogOdds(int place) => _logOdds[place];
}
