using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Matches once for each head, with the weights -ln p of its corrected posteriors. The evidence is the complementary
/// gap, averaged over the heads.
/// </summary>
/// <remarks>
/// Shutty, Newman and Villalonga (arXiv:2401.12434) make an ensemble by perturbing the priors. Here each member's
/// weights are learned.
/// </remarks>
internal sealed class MatchingEnsemble(MatchingGraph graph) : ISolver
{
    // Once two or more heads give this mean gap, the others would not change the decision, and are skipped.
    private const float SureGap = 14;

    // A class that no error can reach would give an unbounded gap.
    private readonly GapMatcher _matcher = new(graph, Logit.Certain);
    private readonly float[] _logOdds = new float[graph.RelevantEdgeCount];
    private readonly float[] _weights = new float[graph.RelevantEdgeCount];
    private readonly float[] _gaps = new float[graph.ObservableCount];

    public ReadOnlySpan<float> Weigh(scoped in SolverShot shot, int head)
    {
        shot.Corrections.Apply(head, shot.Beliefs, _logOdds);
        Logit.NegativeLog(_logOdds, _weights);
        return _weights;
    }

    public void Solve(in SolverShot shot, int heads, ShotEvidence evidence, List<TermSlope>? tape)
    {
        _gaps.AsSpan().Clear();
        evidence.SetIndependent(_gaps);
        Span<float> sums = evidence.Terms;
        int firstEntry = tape?.Count ?? 0;
        int used = 0;
        for (; used < heads && !IsSure(sums, used, heads, shot.Margin); used++)
        {
            _matcher.Solve(shot.Syndrome, Weigh(shot, used), _gaps);
            for (int observable = 0; observable < _gaps.Length; observable++)
            {
                sums[observable] += Math.Clamp(_gaps[observable], -Logit.Certain, Logit.Certain);
                if (tape is not null && Math.Abs(_gaps[observable]) < Logit.Certain)
                {
                    Record(tape, used, observable, _matcher.OnlyFlipped(observable), 1);
                    Record(tape, used, observable, _matcher.OnlyUnflipped(observable), -1);
                }
            }
        }

        TensorPrimitives.Divide(sums, used, sums);
        foreach (ref TermSlope entry in CollectionsMarshal.AsSpan(tape)[firstEntry..])
        {
            entry = entry with { Factor = entry.Factor / used, Slope = entry.Slope / used };
        }
    }

    private static bool IsSure(ReadOnlySpan<float> sums, int used, int heads, float margin)
    {
        // Were the heads independent with a spread of one, the others would move the mean by about this root.
        float gap = MathF.Abs(TensorPrimitives.MinMagnitude(sums));
        return (used >= 2 && gap >= SureGap * used)
            || (used >= 1 && margin > 0 && gap >= used * margin * MathF.Sqrt((1f / used) - (1f / heads)));
    }

    private void Record(List<TermSlope> tape, int head, int observable, ReadOnlySpan<int> edges, float factor)
    {
        foreach (int edge in edges)
        {
            tape.Add(new TermSlope(observable, edge, head, factor, factor * Logit.Probability(-_logOdds[edge])));
        }
    }
}
