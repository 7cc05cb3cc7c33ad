namespace Microsoft.ML.DiffQec;

/// <summary>
/// Exact minimum-weight matching of detection events to each other and to boundaries, by the algorithm of Higgott and
/// Gidney, "Sparse Blossom" (arXiv:2303.15933).
/// </summary>
internal sealed class SparseBlossom
{
    private const int None = FloodRegion.None;

    /// <summary>
    /// A size that no count of leaves reaches, so the region that has it passes its label on to every
    /// blossom around it.
    /// </summary>
    private const int DominantSize = 1 << 30;

    private readonly RegionStore _regions = new();
    private readonly RegionFlooder _flooder;
    private readonly AlternatingForest _forest;
    private readonly int _boundaryCount;

    /// <param name="graph">The graph.</param>
    /// <param name="weights">
    /// Its weights, which may change between shots. They are even, so that fronts meet at whole times,
    /// and not negative.
    /// </param>
    public SparseBlossom(FloodGraph graph, int[] weights)
    {
        _flooder = new RegionFlooder(graph, weights, _regions, Paths);
        _forest = new AlternatingForest(_flooder, _regions, Paths);
        _boundaryCount = graph.NodeCount - graph.FirstBoundary;
    }

    public PathStore Paths { get; } = new();

    /// <summary>Whether the last matching found a partner for every event.</summary>
    public bool IsPerfect { get; private set; }

    public RegionStore Regions => _regions;

    public RegionFlooder Flooder => _flooder;

    /// <summary>
    /// Matches distinct nodes, each of which has an edge. Where a component has no boundary and an odd number of them,
    /// one stays unmatched. So does any that has found no partner within the radius.
    /// </summary>
    public void Match(ReadOnlySpan<int> events, long radius = long.MaxValue)
    {
        _flooder.Clear();
        _regions.Clear(events.Length + _boundaryCount);
        Paths.Clear();
        _forest.Clear();
        _flooder.AddLeaves(events);
        for (int leaf = 0; leaf < events.Length; leaf++)
        {
            if (_regions[leaf].Growth > 0)
            {
                _forest.Plant(leaf);
            }
        }

        IsPerfect = _forest.Grow(radius);
    }

    /// <summary>Appends the paths of the present matching.</summary>
    public void AppendMatchedPaths(List<int> paths) => _regions.AppendMatchedPaths(paths);

    /// <summary>
    /// Changes a finished matching into the lightest one that uses <paramref name="boundary"/> with the other parity.
    /// The boundary and the regions matched to it all touch, so they make one blossom, and the radii stay feasible.
    /// That blossom is the only root. While its tree grows, the sum of the radii, which is the weight,
    /// rises at rate one.
    /// </summary>
    /// <param name="boundary">
    /// A boundary that is joined to no other one that has been switched, except through boundaries.
    /// </param>
    /// <param name="limit">The most weight that may be added.</param>
    /// <param name="wasOdd">Whether an odd number of paths ended there before.</param>
    /// <returns>The weight that is added, or null when there is no such matching within the limit.</returns>
    public long? SwitchParity(int boundary, long limit, out bool wasOdd)
    {
        long start = _flooder.Now;
        _flooder.DropAlarms(start);
        int first = None;
        int last = None;
        wasOdd = false;
        for (int region = 0; region < _regions.Count; region++)
        {
            if (_regions[region].Match.To == ~boundary && _regions.IsTop(region))
            {
                ExtendRing(ref first, ref last, region);
                wasOdd = !wasOdd;
            }
        }

        if (!wasOdd)
        {
            int leaf = _regions.Add(boundary);
            _regions[leaf].Match = new RegionLink(leaf, ~boundary, PathStore.Empty);
            ExtendRing(ref first, ref last, leaf);
        }

        RegionLink contact = _regions[last].Match;
        int root = first;
        if (first == last)
        {
            _flooder.SetGrowth(root, 1);
        }
        else
        {
            ExtendRing(ref first, ref last, first);
            root = _flooder.Wrap(first);
        }

        _regions[root].Match = RegionLink.None;
        _regions[root].Size = DominantSize;
        _flooder.Annex(boundary, root, contact.From, contact.Path);
        _forest.Clear();
        _forest.Plant(root);
        return _forest.Grow(start + limit) ? _flooder.Now - start : null;
    }

    /// <summary>Links a region to the last one by way of the boundary that both are matched to.</summary>
    private void ExtendRing(ref int first, ref int last, int region)
    {
        if (first == None)
        {
            first = region;
        }
        else
        {
            RegionLink near = _regions[last].Match;
            RegionLink far = _regions[region].Match;
            _regions.SetNext(last, region, new RegionLink(near.From, far.From, Paths.Join(near.Path, far.Path)));
        }

        last = region;
    }
}
