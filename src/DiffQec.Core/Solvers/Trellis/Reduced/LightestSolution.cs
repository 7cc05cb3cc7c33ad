using System.Numerics.Tensors;

namespace Microsoft.ML.DiffQec;

/// <summary>Finds the solution that a <see cref="ReducedPlan"/> sums around, for one thread.</summary>
internal sealed class LightestSolution(MatchingGraph graph)
{
    private const float MostLogOdds = 27;

    private readonly EdgeMatcher _matcher = new(graph);
    private readonly float[] _row = new float[graph.RelevantEdgeCount];

    /// <summary>Matches one shot, and gives the solution's edges, which are valid until the next call.</summary>
    /// <param name="syndrome">The packed detection events.</param>
    /// <param name="priors">The log-odds of the relevant edges.</param>
    /// <param name="lane">Receives each edge's odds of differing from the solution, at [edge * stride].</param>
    /// <param name="stride">The number of lanes.</param>
    public ReadOnlySpan<int> Find(ReadOnlySpan<byte> syndrome, ReadOnlySpan<float> priors, Span<float> lane, int stride)
    {
        Span<float> row = _row;
        TensorPrimitives.Negate(priors, row);
        TensorPrimitives.Clamp(row, -MostLogOdds, MostLogOdds, row);
        _matcher.SetWeights(row);
        _matcher.Solve(syndrome);
        TensorPrimitives.Negate(row, row);
        foreach (int edge in _matcher.Edges)
        {
            row[edge] = -row[edge];
        }

        TensorPrimitives.Exp(row, row);
        for (int edge = 0; edge < row.Length; edge++)
        {
            lane[edge * stride] = row[edge];
        }

        return _matcher.Edges;
    }
}
