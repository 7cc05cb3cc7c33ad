using System.Numerics.Tensors;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Weighs the two classes of one observable by the sum over all their solutions, for one thread. It has one head, which
/// corrects the priors of all edges, and not posteriors.
/// </summary>
/// <remarks>
/// Where the bases are summed apart, the other one is neither corrected nor hidden, so the gradient need not pass
/// through its marginals.
/// </remarks>
internal sealed class TrellisSolver(TrellisModel model, MatchingGraph graph)
{
    private readonly CorrectedSum _main = new(model.Main, graph);
    private readonly BasisExchange? _exchange = model.Side is null ? null : new(model);
    private readonly ErrorLogOdds _priors = new(model.Noise);
    private readonly float[] _none = new float[graph.EdgeCount];
    private readonly float[] _corrections = new float[graph.EdgeCount];
    private float[] _odds = [];
    private float[] _logOdds = [];

    public TrellisModel Model => model;

    /// <summary>The log-odds that the observable flipped.</summary>
    public float Solve(in SolverShot shot)
    {
        SetPriors(shot);
        ReadOnlySpan<float> classes = _main.Sum(shot.Syndrome, differentiates: false);
        return Math.Clamp(MathF.Log(classes[1] / classes[0]), -Logit.Certain, Logit.Certain);
    }

    /// <summary>
    /// Adds the gradient, by the corrections, of -ln P(the hidden events | the others) - ln P(the label | the others).
    /// A sum that leaves out the observable has only the first term.
    /// </summary>
    /// <param name="shot">The whole syndrome, with beliefs and corrections that have not seen those events.</param>
    /// <param name="hidden">Which detectors are hidden, packed, or nothing.</param>
    /// <param name="isFlipped">The label.</param>
    /// <param name="gradient">It has the shape of the corrections' tensor.</param>
    public void Impute(in SolverShot shot, ReadOnlySpan<byte> hidden, bool isFlipped, Span<float> gradient)
    {
        // The slope of -ln P(more | less) by a variable's log-odds is its marginal given less, minus that given more.
        SetPriors(shot);
        if (!hidden.IsEmpty)
        {
            _main.AddSlopes(_main.Sum(shot.Syndrome, differentiates: true), -1, shot.Corrections, gradient);
        }

        ReadOnlySpan<float> classes = _main.Sum(shot.Syndrome, differentiates: true, hidden);
        (int terms, int flipped) = (hidden.IsEmpty ? 1 : 2, isFlipped ? 1 : 0);
        ReadOnlySpan<float> weights =
            classes.Length == 1 ? [1] : [(terms * classes[0]) - (1 - flipped), (terms * classes[1]) - flipped];
        _main.AddSlopes(weights, 1, shot.Corrections, gradient);
    }

    private void SetPriors(in SolverShot shot)
    {
        shot.Corrections.Apply(0, _none, _corrections);
        _main.SetPriors(
            _exchange is not null ? _exchange.Run(shot.Syndrome, shot.Extrinsic, _priors.Of(shot.Priors))
            : model.Errors is null ? _priors.Of(shot.Priors)
            : Merge(shot.Extrinsic),
            _corrections);
    }

    private Span<float> Merge(ReadOnlySpan<float> errorLogOdds)
    {
        Span<float> odds = GrowingBuffer.Take(ref _odds, errorLogOdds.Length);
        Span<float> merged = GrowingBuffer.Take(ref _logOdds, model.Main.VariableCount);
        TensorPrimitives.Exp(errorLogOdds, odds);
        model.Main.Merge(odds, merged);
        TensorPrimitives.Log(merged, merged);
        return merged;
    }
}
