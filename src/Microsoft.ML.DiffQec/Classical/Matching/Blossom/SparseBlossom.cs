namespace Microsoft.ML.DiffQec;

/// <summary>
/// Exact minimum-weight matching of detection events to each other and to boundaries, by the algorithm of Higgott and
/// Gidney, "Sparse Blossom" (arXiv:2303.15933). Every unmatched region is the root of an alternating tree, whose outer
/// regions grow while its inner ones shrink. This class answers the flooder's events by changing the trees.
/// </summary>
/// <remarks>
/// Links name leaves, and the top region of a leaf is found in constant time. So trees need no lists of children,
/// and nothing that points at a region has to change when a blossom swallows it or lets it go.
/// </remarks>
internal sealed class SparseBlossom
{
    private const int None = FloodRegion.None;

    /// <summary>A size that no count of leaves reaches, so the region that has it passes its label on to every blossom around it.</summary>
    private const int DominantSize = 1 << 30;

    private readonly RegionStore _regions = new();
    private readonly RegionFlooder _flooder;
    private readonly int _boundaryCount;

    /// <summary>For each tree, a linked list of the regions that ever joined it. Some have left since.</summary>
    private readonly List<(int Region, int Next)> _members = [];
    private readonly List<int> _lastMembers = [];
    private int _treeCount;

    /// <param name="graph">The graph.</param>
    /// <param name="weights">Its weights, which may change between shots. They are even, so that fronts meet at whole times, and not negative.</param>
    public SparseBlossom(FloodGraph graph, int[] weights)
    {
        _flooder = new RegionFlooder(graph, weights, _regions, Paths);
        _boundaryCount = graph.NodeCount - graph.FirstBoundary;
    }

    public PathStore Paths { get; } = new();

    /// <summary>Matches distinct nodes. Where a component has no boundary and an odd number of them, one stays unmatched.</summary>
    public void Match(ReadOnlySpan<int> events)
    {
        _flooder.Clear();
        _regions.Clear(events.Length + _boundaryCount);
        Paths.Clear();
        _members.Clear();
        _lastMembers.Clear();
        _treeCount = 0;
        foreach (int node in events)
        {
            PlantTree(_flooder.AddLeaf(node));
        }

        GrowTrees();
    }

    /// <summary>Appends the paths of the present matching.</summary>
    public void AppendMatchedPaths(List<int> paths) => _regions.AppendMatchedPaths(paths);

    /// <summary>
    /// Changes a finished matching into the lightest one that uses <paramref name="boundary"/> with the other parity.
    /// The boundary and the regions matched to it all touch, so they make one blossom, and the radii stay feasible.
    /// That blossom is the only root. While its tree grows, the sum of the radii, which is the weight, rises at rate one.
    /// </summary>
    /// <param name="boundary">A boundary that is joined to no other one that has been switched, except through boundaries.</param>
    /// <param name="wasOdd">Whether an odd number of paths ended there before.</param>
    /// <returns>The weight that is added, or null when there is no such matching.</returns>
    public long? SwitchParity(int boundary, out bool wasOdd)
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
        _treeCount = 0;
        PlantTree(root);
        return GrowTrees() ? _flooder.Now - start : null;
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
            SetNext(last, region, new RegionLink(near.From, far.From, Paths.Join(near.Path, far.Path)));
        }

        last = region;
    }

    /// <summary>Returns whether every root found a partner.</summary>
    private bool GrowTrees()
    {
        while (_treeCount > 0)
        {
            switch (_flooder.Advance(out RegionLink link))
            {
                case FloodEvent.Collision:
                    Collide(link);
                    break;
                case FloodEvent.Collapse:
                    Collapse(link.From);
                    break;
                default:
                    return false;
            }
        }

        return true;
    }

    private void Collide(RegionLink link)
    {
        int outer = _flooder.TopOf(link.From);
        if (!link.EndsAtRegion)
        {
            Augment(outer, link);
            return;
        }

        int other = _flooder.TopOf(link.To);
        int tree = _regions[outer].Tree;
        ref FloodRegion hit = ref _regions[other];
        if (hit.Tree == tree)
        {
            FormBlossom(outer, other, link);
        }
        else if (hit.Tree != None)
        {
            Augment(outer, link);
            Augment(other, link.Reversed);
        }
        else if (hit.Match.EndsAtRegion)
        {
            hit.Entry = link.Reversed;
            Join(tree, other, -1);
            Join(tree, _flooder.TopOf(hit.Match.To), 1);
        }
        else
        {
            hit.Match = link.Reversed;
            Augment(outer, link);
        }
    }

    private void Collapse(int inner)
    {
        ref FloodRegion region = ref _regions[inner];
        if (region.FirstChild != None)
        {
            Shatter(inner);
            return;
        }

        // A leaf cannot shrink past zero, but by then its child and its parent touch across it.
        Collide(new RegionLink(region.Match.To, region.Entry.To, Paths.Join(region.Match.Path, region.Entry.Path)));
    }

    /// <summary>Matches an outer region along a link, shifts the matches between it and its root, and freezes the tree.</summary>
    private void Augment(int outer, RegionLink link)
    {
        int tree = _regions[outer].Tree;
        while (!_regions[outer].Match.IsNone)
        {
            ref FloodRegion inner = ref _regions[_flooder.TopOf(_regions[outer].Match.To)];
            _regions[outer].Match = link;
            inner.Match = inner.Entry;
            link = inner.Entry.Reversed;
            outer = _flooder.TopOf(link.From);
        }

        _regions[outer].Match = link;
        for (int member = _lastMembers[tree]; member != None; member = _members[member].Next)
        {
            int region = _members[member].Region;
            if (_regions[region].Tree == tree && _regions.IsTop(region))
            {
                Join(None, region, 0);
            }
        }

        _treeCount--;
    }

    /// <summary>Two outer regions of one tree touch. With their ways up to a common ancestor they make an odd ring.</summary>
    private void FormBlossom(int left, int right, RegionLink link)
    {
        MarkWayToRoot(left, true);
        int ancestor = right;
        while (!_regions[ancestor].IsMarked)
        {
            (int inner, int parent) = Above(ancestor);
            SetNext(ancestor, inner, _regions[ancestor].Match);
            SetNext(inner, parent, _regions[inner].Entry);
            ancestor = parent;
        }

        MarkWayToRoot(left, false);
        for (int outer = left; outer != ancestor;)
        {
            (int inner, int parent) = Above(outer);
            SetNext(inner, outer, _regions[inner].Match);
            SetNext(parent, inner, _regions[inner].Entry.Reversed);
            outer = parent;
        }

        SetNext(left, right, link);
        int blossom = _flooder.Wrap(ancestor);
        _regions[blossom].Match = _regions[ancestor].Match;
        Enrol(_regions[ancestor].Tree, blossom);
    }

    /// <summary>An inner blossom has radius zero. The even way round its ring stays in the tree, and the other children pair up.</summary>
    private void Shatter(int blossom)
    {
        FloodRegion old = _regions[blossom];
        int entered = _regions.ChildHolding(blossom, old.Entry.From);
        int matched = _regions.ChildHolding(blossom, old.Match.From);
        bool runsDown = true;
        for (int step = entered; step != matched; step = _regions[step].Next)
        {
            runsDown = !runsDown;
        }

        (int start, int end) = runsDown ? (entered, matched) : (matched, entered);
        _regions[entered].Entry = old.Entry;
        _regions[matched].Match = old.Match;
        for (int inner = start; inner != end;)
        {
            int outer = _regions[inner].Next;
            int next = _regions[outer].Next;
            MatchWithNext(runsDown ? inner : outer);
            _regions[runsDown ? next : inner].Entry = runsDown ? _regions[outer].Ring.Reversed : _regions[inner].Ring;
            Free(inner, old.Tree, -1);
            Free(outer, old.Tree, 1);
            inner = next;
        }

        Free(end, old.Tree, -1);
        for (int first = _regions[end].Next; first != start;)
        {
            int second = _regions[first].Next;
            MatchWithNext(first);
            Free(first, None, 0);
            Free(second, None, 0);
            first = _regions[second].Next;
        }

        _regions.Remove(blossom);
    }

    private (int Inner, int Parent) Above(int outer)
    {
        int inner = _flooder.TopOf(_regions[outer].Match.To);
        return (inner, _flooder.TopOf(_regions[inner].Entry.To));
    }

    private void MarkWayToRoot(int outer, bool mark)
    {
        _regions[outer].IsMarked = mark;
        while (!_regions[outer].Match.IsNone)
        {
            outer = Above(outer).Parent;
            _regions[outer].IsMarked = mark;
        }
    }

    private void SetNext(int region, int next, RegionLink link)
    {
        _regions[region].Next = next;
        _regions[region].Ring = link;
    }

    private void MatchWithNext(int child)
    {
        ref FloodRegion region = ref _regions[child];
        region.Match = region.Ring;
        _regions[region.Next].Match = region.Ring.Reversed;
    }

    private void Free(int child, int tree, int growth)
    {
        _regions[child].Blossom = None;
        _regions[_regions[child].Label].Bearer = child;
        Join(tree, child, growth);
    }

    private void PlantTree(int root)
    {
        _lastMembers.Add(None);
        Enrol(_lastMembers.Count - 1, root);
        _treeCount++;
    }

    private void Join(int tree, int region, int growth)
    {
        Enrol(tree, region);
        _flooder.SetGrowth(region, growth);
    }

    private void Enrol(int tree, int region)
    {
        _regions[region].Tree = tree;
        if (tree != None)
        {
            _members.Add((region, _lastMembers[tree]));
            _lastMembers[tree] = _members.Count - 1;
        }
    }
}
