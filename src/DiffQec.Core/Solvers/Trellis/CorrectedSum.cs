namespace Microsoft.ML.DiffQec;

/// <summary>
/// The sum over one projection under priors that a network has corrected, for one thread. The network speaks of edges,
/// and an edge's correction goes to each variable that holds the edge.
/// </summary>
internal sealed class CorrectedSum
{
    private readonly Trellis _trellis;
    private readonly float[] _logOdds;
    private readonly float[] _slopes;
    private readonly float[] _classes;

    public CorrectedSum(Projection projection, MatchingGraph graph)
    {
        IndexLists.Builder edges = new();
        for (int variable = 0; variable < projection.VariableCount; variable++)
        {
            edges.Add(Array.FindAll(
                [.. graph.ErrorEdges[projection.VariableErrors[variable][0]]],
                (int edge) => graph.EdgeDetectors[edge] is not [int end, ..] || Bits.Get(projection.Detectors, end)));
        }

        (Edges, _trellis) = (edges.Build(), new(projection.Plan));
        (_logOdds, _slopes) = (new float[Edges.Count], new float[Edges.Count]);
        _classes = new float[1 << projection.Plan.ObservableCount];
    }

    /// <summary>The edges of each variable.</summary>
    public IndexLists Edges { get; }

    /// <summary>Sets the priors: each variable's log-odds, and each edge's correction.</summary>
    public void SetPriors(ReadOnlySpan<float> logOdds, float[] corrections)
    {
        for (int variable = 0; variable < _logOdds.Length; variable++)
        {
            _logOdds[variable] = logOdds[variable];
            foreach (int edge in Edges[variable])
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

    /// <inheritdoc cref="Trellis.Differentiate"/>
    public ReadOnlySpan<float> Differentiate(scoped ReadOnlySpan<float> classWeights)
    {
        _trellis.Differentiate(classWeights, _slopes);
        return _slopes;
    }

    /// <summary>Adds a multiple of the last slopes to the gradient of the corrections.</summary>
    public void AddSlopes(float factor, Corrections places, Span<float> gradient)
    {
        for (int variable = 0; variable < _slopes.Length; variable++)
        {
            foreach (int edge in Edges[variable])
            {
                if (places.IndexOf(edge, 0) is >= 0 and int index)
                {
                    gradient[index] += factor * _slopes[variable];
                }
            }
        }
    }
}
