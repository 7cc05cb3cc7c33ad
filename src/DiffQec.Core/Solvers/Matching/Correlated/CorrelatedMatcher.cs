namespace Microsoft.ML.DiffQec;

/// <summary>The two passes of correlated matching, one at a time, for one thread.</summary>
internal sealed class CorrelatedMatcher
{
    private readonly CorrelatedGraph _graph;
    private readonly PartMatcher _relevant;
    private readonly PartMatcher _side;
    private readonly ShotLengths? _shot;

    public CorrelatedMatcher(CorrelatedGraph graph)
    {
        (_graph, _relevant, _side) = (graph, new PartMatcher(graph.Relevant), new PartMatcher(graph.Side));
        Rivals = new RivalSearch(graph.Distances, _relevant.Lengths, _relevant.Blossom);
        Posterior = new RivalPosterior(graph.Graph, Rivals);
        _shot = graph.Graph.Varying is null ? null : new(graph);
    }

    /// <summary>The edges of the last pass in the components that touch an observable.</summary>
    public ReadOnlySpan<int> RelevantEdges => _relevant.ReadEdges();

    /// <summary>What <see cref="FindRivals"/> has found.</summary>
    public RivalSearch Rivals { get; }

    public RivalPosterior Posterior { get; }

    /// <summary>Plain matching under the prior weights, with the shot's own values if it has any.</summary>
    public void MatchFirst(ReadOnlySpan<byte> syndrome, ReadOnlySpan<float> priors = default)
    {
        if (_shot?.Set(priors) == true)
        {
            foreach (int edge in _shot.Edges)
            {
                int inSide = edge - _graph.Side.FirstEdge;
                (inSide < 0 ? _relevant : _side).SetPrior(inSide < 0 ? edge : inSide, _shot[edge]);
            }
        }

        _relevant.RestoreLengths();
        _relevant.SetShot(syndrome);
        _relevant.Match();
    }

    /// <summary>Plain matching of the components that touch no observable.</summary>
    public void MatchSide(ReadOnlySpan<byte> syndrome)
    {
        _side.SetShot(syndrome);
        _side.Match();
    }

    /// <summary>The same for the events in some bytes of a shot. It replaces the list's edges by its own.</summary>
    public void MatchSide(ReadOnlySpan<byte> syndrome, Range bytes, List<int> edges)
    {
        MatchSide(syndrome, bytes);
        edges.Clear();
        foreach (int edge in _side.ReadEdges())
        {
            edges.Add(_graph.Side.FirstEdge + edge);
        }
    }

    /// <summary>Matches the shot again, with lighter edges where they share an error with the first pass.</summary>
    public void MatchAgain(ReadOnlySpan<byte> syndrome)
    {
        MatchSide(syndrome);
        Reweigh(_relevant.ReadEdges(), 0);
        Reweigh(_side.ReadEdges(), _graph.Side.FirstEdge);
        _relevant.Match();
    }

    /// <summary>The second pass over a part of a long shot, at a cost that does not depend on the rest.</summary>
    /// <param name="syndrome">The whole shot.</param>
    /// <param name="part">The part.</param>
    public void MatchAgain(ReadOnlySpan<byte> syndrome, in ShotPart part)
    {
        MatchSide(syndrome, part.Bytes);
        _relevant.RestoreLengths();
        Reweigh(part.Edges, 0);
        Reweigh(_side.ReadEdges(), _graph.Side.FirstEdge);
        _relevant.SetShot(part.Events, part.Bytes);
        _relevant.Match();
    }

    /// <inheritdoc cref="RivalSearch.Run(float, float, bool)"/>
    public void FindRivals(float limit, float margin, bool again)
    {
        if (_shot?.AreShifted == true)
        {
            Rivals.Run(limit, margin, again);
        }
        else
        {
            Rivals.RunNearPrior(limit, margin, _relevant.Shortened, again);
        }
    }

    /// <summary>Writes the observables that the last pass flips, packed.</summary>
    public void GetFlips(Span<byte> flips)
    {
        flips.Clear();
        foreach (int edge in _relevant.ReadEdges())
        {
            Bits.FlipAll(flips, _graph.Graph.EdgeObservables[edge]);
        }
    }

    /// <summary>Replaces <paramref name="edges"/> by those of both parts, once both are matched.</summary>
    public void ListEdges(List<int> edges)
    {
        edges.Clear();
        edges.AddRange(_relevant.ReadEdges());
        foreach (int edge in _side.ReadEdges())
        {
            edges.Add(_graph.Side.FirstEdge + edge);
        }
    }

    /// <summary>An event whose partner was cut off would, on a torus, search the whole shot for another.</summary>
    private void MatchSide(ReadOnlySpan<byte> syndrome, Range bytes)
    {
        _side.SetShot(syndrome, bytes);
        _side.Match(radius: (long)(_graph.Distances.Distance * MatchingWeights.Scale / 2));
    }

    private void Reweigh(ReadOnlySpan<int> edges, int firstEdge)
    {
        foreach (int edge in edges)
        {
            foreach ((int partner, int length) in _graph.Correlations[firstEdge + edge])
            {
                _relevant.Shorten(partner, _shot?.Implied(length, firstEdge + edge) ?? length);
            }
        }
    }
}
