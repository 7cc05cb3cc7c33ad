namespace Microsoft.ML.DiffQec;

/// <summary>
/// Finds, from a finished matching, the other logical classes that weigh little more: the complementary gap, on any
/// graph and for any number of observables. It serves one thread.
/// </summary>
/// <remarks>
/// A rival differs from the matching by an alternating cycle. The regions' radii are dual variables, so the weight that
/// the cycle adds is the length that it runs outside them (Meister, Pattison and Preskill, arXiv:2405.07433), provided
/// that it enters a region and leaves from its partner. That is a shortest path. One <see cref="RivalFlood"/> from the
/// boundary finds all that end there. Where there is a cut, as on a torus, each matched pair near it needs another.
/// </remarks>
internal sealed class RivalSearch
{
    private const int None = FloodRegion.None;

    // Regions are in the order of their detectors, so the fronts of a few at a time stay in the cache.
    private const int RegionsAtOnce = 16;

    private readonly FloodGraph _graph;
    private readonly int[] _lengths;
    private readonly PriorDistances _prior;
    private readonly SparseBlossom _blossom;
    private readonly RegionStore _regions;
    private readonly RivalList _found = new();
    private readonly RivalSteps _steps = new();
    private readonly RivalFlood _flood;
    private readonly RivalTracer _tracer;

    // A detection event of each region from which the last full search across the cut found a rival.
    private readonly List<int> _anchors = [];

    public RivalSearch(PriorDistances prior, int[] lengths, SparseBlossom blossom)
    {
        (_graph, _lengths, _prior, _blossom, _regions) = (prior.Graph, lengths, prior, blossom, blossom.Regions);
        (_flood, _tracer) = (new(prior, lengths, blossom, _steps, _found), new(prior, blossom, _steps));
    }

    /// <summary>How many rivals the last search found. They are in order of their gaps.</summary>
    public int Count => _found.Count;

    /// <inheritdoc cref="RivalList.Meetings"/>
    public List<(int Edge, float Gap)>? Meetings
    {
        get => _found.Meetings;
        set => _found.Meetings = value;
    }

    public float Gap(int rival) => Math.Max(0, _found[rival].Length) / MatchingWeights.Scale;

    /// <summary>How a rival's class differs from the matching's.</summary>
    public ulong Key(int rival) => _found[rival].Key;

    /// <summary>Appends the edges by which a rival differs from the matching. An edge's parity counts.</summary>
    public void AppendEdges(int rival, List<int> edges) => _tracer.AppendEdges(_found[rival], edges);

    /// <summary>Searches the last matching, whatever its weights.</summary>
    /// <param name="limit">Rivals with this gap or more are not wanted.</param>
    /// <param name="margin">Nor are those whose gap exceeds the least by this much.</param>
    /// <param name="again">
    /// Whether an earlier matching of this shot was searched. Rivals across a cut are then sought only where that had
    /// some, which takes a fraction of the time and may miss new ones.
    /// </param>
    public void Run(float limit, float margin, bool again = false) => Run(limit, margin, again, fromPrior: false, []);

    /// <summary>
    /// The same, and faster, for a matching under the prior weights but for some edges that are lighter. It starts from
    /// the <see cref="PriorDistances"/>, so it gives the rivals' edges only where their keys do not say enough.
    /// </summary>
    public void RunNearPrior(float limit, float margin, ReadOnlySpan<int> shortened, bool again = false) =>
        Run(limit, margin, again, fromPrior: _prior.Keys.AreObservables, shortened);

    private void Run(float limit, float margin, bool again, bool fromPrior, ReadOnlySpan<int> shortened)
    {
        bool hasPriorWeights = fromPrior && shortened.IsEmpty;
        _found.Clear((int)(limit * MatchingWeights.Scale), (int)(margin * MatchingWeights.Scale));
        _steps.Clear();
        for (int index = 0; index < _prior.Cycles.Length; index++)
        {
            (int length, ulong key, int[] edges) = _prior.Cycles[index];
            _found.Offer(new Rival(hasPriorWeights ? length : LengthOf(edges), key, ~index, edges[0], 0));
        }

        if (!again)
        {
            _anchors.Clear();
        }

        // A region that found no partner is still growing, and its radius bounds nothing.
        if (!_blossom.IsPerfect)
        {
            return;
        }

        _flood.Reset();
        if (_graph.ArcStarts[_graph.FirstBoundary] < _graph.ArcStarts[_graph.NodeCount])
        {
            SearchFromBoundary(fromPrior, shortened);
        }

        if (again)
        {
            // The matching may be of only a part of the shot.
            foreach (int anchor in _anchors)
            {
                if (_blossom.Flooder.Fronts[anchor].Label != FloodFront.Vacant)
                {
                    SearchFromPair(_flood.TopAt(anchor));
                }
            }
        }
        else if (_prior.ToCut.Length > 0)
        {
            SearchAcrossCut(hasPriorWeights);
        }
    }

    private int LengthOf(int[] edges)
    {
        long length = 0;
        foreach (int edge in edges)
        {
            length += _lengths[edge];
        }

        return (int)Math.Min(length, RivalLabel.Far);
    }

    private void SearchFromBoundary(bool fromPrior, ReadOnlySpan<int> shortened)
    {
        _flood.Begin(fromPrior);
        for (int node = _graph.FirstBoundary; node < _graph.NodeCount && !fromPrior; node++)
        {
            _flood.StartAtBoundary(node);
        }

        foreach (int edge in fromPrior ? shortened : [])
        {
            _flood.Cross(edge);
        }

        for (int top = 0, started = 0; top < _regions.Count; top++)
        {
            if (_regions[top].Blossom != None)
            {
                continue;
            }

            if (!_regions[top].Match.EndsAtRegion)
            {
                _flood.StartAlongMatch(top);
            }
            else if (fromPrior)
            {
                int node = Nearest(top, _prior.ToBoundary, out int distance);
                _flood.Enter(node, distance, _prior.ToBoundary[node].Key, 0, None);
            }

            if (fromPrior && ++started % RegionsAtOnce == 0)
            {
                _flood.Spread();
            }
        }

        _flood.Finish();
    }

    private void SearchAcrossCut(bool hasPriorWeights)
    {
        for (int top = 0; top < _regions.Count; top++)
        {
            if (_regions[top].Blossom != None)
            {
                continue;
            }

            // A cycle crosses the cut between two regions, and one of them is within half the limit of it.
            Nearest(top, _prior.ToCut, out int distance);
            if ((!hasPriorWeights || distance < _found.Limit / 2) && SearchFromPair(top))
            {
                _anchors.Add(_regions[_regions[top].Match.From].Source);
                _anchors.Add(_regions[_regions[top].Match.To].Source);
            }
        }
    }

    /// <summary>Says whether it found a rival.</summary>
    private bool SearchFromPair(int top)
    {
        int before = _found.Offers;
        if (_regions[top].Match.EndsAtRegion)
        {
            _flood.Begin(fromPrior: false);
            _flood.StartAtPair(top);
            _flood.Finish();
        }

        return _found.Offers > before;
    }

    /// <summary>The node at which a region's surface is nearest to where the labels start.</summary>
    private int Nearest(int top, RivalLabel[] labels, out int least)
    {
        (FloodFront[] fronts, NodeClaim[] claims) = (_blossom.Flooder.Fronts, _blossom.Flooder.Claims);
        (int nearest, least) = (0, int.MaxValue);
        for (int region = top; region != None; region = _regions.NextWithin(top, region))
        {
            for (int node = _regions[region].Shell; node != None; node = claims[node].Below)
            {
                int distance = labels[node].Distance - fronts[node].Intercept;
                (nearest, least) = distance < least ? (node, distance) : (nearest, least);
            }
        }

        return nearest;
    }
}
