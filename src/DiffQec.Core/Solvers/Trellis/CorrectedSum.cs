namespace Microsoft.ML.DiffQec;

/// <summary>
/// The sum over one projection under priors that a network has corrected, for one thread. The network speaks of edges,
/// and an edge's correction goes to each variable that holds the edge.
/// </summary>
internal sealed class CorrectedSum
{
    /// <summary>The edges of each variable.</summary>
    private readonly IndexLists _edges;
    private readonly Trellis _trellis;
    private readonly float[] _logOdds;
    private readonly float[] _slopes;
    private readonly float[] _classes;

    public CorrectedSum(Projection projection, MatchingGraph graph)
    {
        (_edges, _trellis) = (projection.Edges(graph), new(projection.Plan));
        (_logOdds, _slopes) = (new float[_edges.Count], new float[_edges.Count]);
        _classes = new float[1 << projection.Plan.ObservableCount];
    }

    /// <summary>Sets the priors: each variable's log-odds, and each edge's correction.</summary>
    public void SetPriors(ReadOnlySpan<float> logOdds, float[] corrections)
    {
        for (int variable = 0; variable < _logOdds.Length; variable++)
        {
            _logOdds[variable] = logOdds[variable];
            foreach (int edge in _edges[variable])
            {
                _logOdds[variable] += corrections[edge];
            }
        }
    }

    /// <summary>Gives the probability of each class, which is valid until the next call.</summary>
    public ReadOnlySpan<float> Sum(
        ReadOnlySpan<byte> syndrome, bool differentiates, ReadOnlySpan<byte> hidden = default)
    {
        _trellis.Sum(syndrome, _logOdds, _classes, differentiates, hidden);
        return _classes;
    }

    /// <summary>Adds a multiple of what <see cref="Trellis.Differentiate"/> gives to the gradient.</summary>
    public void AddSlopes(
        scoped ReadOnlySpan<float> classWeights, float factor, Corrections places, Span<float> gradient)
    {
        _trellis.Differentiate(classWeights, _slopes);
        for (int variable = 0; variable < _slopes.Length; variable++)
        {
            foreach (int edge in _edges[variable])
            {
                if (places.IndexOf(edge, 0) is >= 0 and int index)
                {
                    gradient[index] += factor * _slopes[variable];
                }
            }
        }
    }
}
