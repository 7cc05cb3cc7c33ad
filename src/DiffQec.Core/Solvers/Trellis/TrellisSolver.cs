using System.Numerics.Tensors;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Weighs the two classes of one observable by the sum over all their solutions. It has one head, which corrects the
/// priors of all edges, and not posteriors.
/// </summary>
/// <remarks>
/// Where the bases are summed apart, the other one is neither corrected nor hidden, so the gradient need not pass
/// through its marginals.
/// </remarks>
internal sealed class TrellisSolver(TrellisModel model, MatchingGraph graph) : ISumSolver
{
    private readonly CorrectedSum _main = new(model.Main, graph);
    private readonly BasisExchange? _exchange = model.Side is null ? null : new(model);
    private readonly ErrorLogOdds _priors = new(model.Noise);
    private readonly float[] _none = new float[graph.EdgeCount];
    private readonly float[] _corrections = new float[graph.EdgeCount];

    public ReadOnlySpan<float> Weigh(scoped in SolverShot shot, int head)
    {
        Span<float> weights = _corrections.AsSpan(0, graph.RelevantEdgeCount);
        shot.Corrections.Apply(head, _none, weights);
        TensorPrimitives.Subtract(graph.PriorWeights, weights, weights);
        return weights;
    }

    public void Solve(in SolverShot shot, int heads, ShotEvidence evidence, List<TermSlope>? tape)
    {
        SetPriors(shot);
        ReadOnlySpan<float> classes = _main.Sum(shot.Syndrome, differentiates: tape is not null);
        float logOdds = MathF.Log(classes[1] / classes[0]);
        evidence.SetIndependent([Math.Clamp(logOdds, -Logit.Certain, Logit.Certain)]);
        if (tape is not null && Math.Abs(logOdds) < Logit.Certain)
        {
            ReadOnlySpan<float> slopes = _main.Differentiate([-1, 1]);
            for (int variable = 0; variable < slopes.Length; variable++)
            {
                foreach (int edge in _main.Edges[variable])
                {
                    tape.Add(new TermSlope(0, edge, 0, -slopes[variable], slopes[variable]));
                }
            }
        }
    }

    // The slope of -ln P(more | less) by a variable's log-odds is its marginal given less, minus that given more.
    public float Impute(in SolverShot shot, ReadOnlySpan<byte> hidden, bool isFlipped, Span<float> gradient)
    {
        SetPriors(shot);
        if (!hidden.IsEmpty)
        {
            _main.Differentiate(_main.Sum(shot.Syndrome, differentiates: true));
            _main.AddSlopes(-1, shot.Corrections, gradient);
        }

        ReadOnlySpan<float> classes = _main.Sum(shot.Syndrome, differentiates: true, hidden);
        (int terms, int flipped) = (hidden.IsEmpty ? 1 : 2, isFlipped ? 1 : 0);
        _main.Differentiate([(terms * classes[0]) - (1 - flipped), (terms * classes[1]) - flipped]);
        _main.AddSlopes(1, shot.Corrections, gradient);
        return -MathF.Log(classes[flipped] + float.Epsilon);
    }

    private void SetPriors(in SolverShot shot)
    {
        shot.Corrections.Apply(0, _none, _corrections);
        ReadOnlySpan<float> priors = _priors.Of(shot.Priors);
        _main.SetPriors(
            _exchange is null ? priors : _exchange.Run(shot.Syndrome, shot.Extrinsic, priors), _corrections);
    }
}
