using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Grows and shrinks regions over the graph, node by node, until something happens that concerns the matching. For
/// every edge whose two fronts are closing in, one end has an alarm that rings no later than they meet. So a node must
/// look around when its front speeds up or it changes hands, but not when it slows down: an early alarm is harmless.
/// </summary>
internal sealed class RegionFlooder
{
    private const int None = FloodRegion.None;

    private readonly FloodGraph _graph;
    private readonly int[] _weights;
    private readonly RegionStore _regions;
    private readonly PathStore _paths;

    /// <summary>Nodes have the first ids, and regions follow.</summary>
    private readonly FloodEventQueue _queue;
    private readonly FloodFront[] _fronts;
    private readonly NodeClaim[] _claims;
    private readonly List<int> _touched = [];

    /// <summary>Nodes that look around once the matcher has made all the changes of this instant.</summary>
    private readonly List<int> _unsettled = [];

    public RegionFlooder(FloodGraph graph, int[] weights, RegionStore regions, PathStore paths)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(weights.Length, graph.EdgeCount);
        (_graph, _weights, _regions, _paths) = (graph, weights, regions, paths);
        _queue = new FloodEventQueue(graph.NodeCount + RegionStore.Capacity(graph.NodeCount));
        _fronts = new FloodFront[graph.NodeCount];
        _claims = new NodeClaim[graph.NodeCount];
        for (int node = 0; node < graph.NodeCount; node++)
        {
            Vacate(node);
        }
    }

    public long Now => _queue.Now;

    /// <summary>By node. Once the matching is finished, a front's intercept is its reach.</summary>
    public FloodFront[] Fronts => _fronts;

    public NodeClaim[] Claims => _claims;

    public void Clear()
    {
        foreach (int node in _touched)
        {
            Vacate(node);
        }

        _touched.Clear();
        DropAlarms(0);
    }

    /// <summary>
    /// Sets the clock and forgets what was pending. That is safe when no front is closing in on anything.
    /// </summary>
    public void DropAlarms(long now)
    {
        _unsettled.Clear();
        _queue.Restart(now);
    }

    public int TopOf(int leaf) => _regions[_fronts[_regions[leaf].Source].Label].Bearer;

    /// <summary>
    /// Starts leaf <c>i</c> at <c>events[i]</c>, at time zero. Most leaves would first meet a boundary, or a leaf that
    /// would first meet them. Nothing can come between, so those start out matched and at their full size.
    /// The others grow.
    /// </summary>
    public void AddLeaves(ReadOnlySpan<int> events)
    {
        foreach (int node in events)
        {
            int leaf = _regions.Add(node);
            Take(node, leaf, leaf, PathStore.Empty);
        }

        _unsettled.Clear();
        for (int leaf = 0; leaf < events.Length; leaf++)
        {
            _regions[leaf].Intercept = FloodFront.LookAround(_fronts, events[leaf], _graph, _weights, 0);
        }

        for (int leaf = 0; leaf < events.Length; leaf++)
        {
            ref FloodRegion region = ref _regions[leaf];
            ref FloodFront front = ref _fronts[region.Source];
            FloodArc arc = _graph.Arcs[front.NextArc];
            ref FloodFront other = ref _fronts[arc.To];
            if (other.Label == FloodFront.Boundary
                || (other.Label != FloodFront.Vacant && _graph.Arcs[other.NextArc].Edge == arc.Edge))
            {
                (front.Intercept, front.Growth) = ((int)region.Intercept, 0);
                region.Match = new RegionLink(
                    leaf, _claims[arc.To].Leaf, _paths.Join(PathStore.Empty, arc.Edge, PathStore.Empty));
            }
            else
            {
                _queue.Schedule(region.Source, region.Intercept);
                (region.Intercept, region.Growth) = (0, 1);
            }
        }
    }

    /// <summary>
    /// Makes a boundary an ordinary node at the surface of <paramref name="top"/>, which must keep its label and grow
    /// from now on. No node may have two edges to that boundary.
    /// </summary>
    public void Annex(int boundary, int top, int leaf, int path)
    {
        _fronts[boundary] = new FloodFront { Intercept = -(int)Now, Growth = 1, Label = _regions[top].Label };
        _claims[boundary] = new NodeClaim { Leaf = leaf, Path = path };
        _touched.Add(boundary);

        // A boundary has many arcs, and would go over them all after each event. Its neighbours keep watch instead.
        // Only the root is moving, and its nodes look around for themselves, so this arc is all that a neighbour
        // has to watch.
        for (int index = _graph.ArcStarts[boundary]; index < _graph.ArcStarts[boundary + 1]; index++)
        {
            FloodArc arc = _graph.Arcs[index];
            ref FloodFront neighbour = ref _fronts[arc.To];
            if (neighbour.Label == FloodFront.Boundary)
            {
                _unsettled.Add(boundary);
            }
            else if (neighbour.Growth == 0)
            {
                neighbour.NextArc = _graph.ArcIntoBoundary(index);
                _queue.Schedule(arc.To, Now + _weights[arc.Edge] - neighbour.Intercept);
            }
        }
    }

    /// <summary>Sets the growth of a top region, and gives its nodes its label.</summary>
    public void SetGrowth(int top, int growth)
    {
        SetOwnGrowth(top, growth);
        Paint(top, _regions[top].Label, growth);
        if (growth < 0)
        {
            ScheduleShrinking(top);
        }
    }

    /// <summary>Wraps the ring of top regions that holds <paramref name="member"/> in a new, growing blossom.</summary>
    public int Wrap(int member)
    {
        int blossom = _regions.AddBlossom(member, out int heir);
        int label = _regions[blossom].Label;
        int child = member;
        SetOwnGrowth(blossom, 1);
        do
        {
            if (child != heir || _regions[heir].Growth != 1)
            {
                Paint(child, label, 1);
            }

            SetOwnGrowth(child, 0);
            child = _regions[child].Next;
        }
        while (child != member);
        return blossom;
    }

    /// <summary>Runs the clock to the next event.</summary>
    /// <param name="deadline">The last time that is of interest.</param>
    /// <param name="link">
    /// For a collision, the link from the growing region. For a collapse, <c>From</c> is the region.
    /// </param>
    public FloodEvent Advance(long deadline, out RegionLink link)
    {
        while (true)
        {
            Settle();
            if (!_queue.TryTake(out int id) || Now > deadline)
            {
                link = RegionLink.None;
                return FloodEvent.Exhausted;
            }

            if (id < _fronts.Length)
            {
                if (CrossNextArc(id, out link))
                {
                    return FloodEvent.Collision;
                }
            }
            else if (!TryReleaseNode(id - _fronts.Length))
            {
                link = RegionLink.None with { From = id - _fronts.Length };
                return FloodEvent.Collapse;
            }
        }
    }

    private void Settle()
    {
        long now = Now;
        foreach (int node in CollectionsMarshal.AsSpan(_unsettled))
        {
            int wait = FloodFront.LookAround(_fronts, node, _graph, _weights, (int)now);
            if (wait >= 0)
            {
                _queue.Schedule(node, now + wait);
            }
            else
            {
                _queue.Cancel(node);
            }
        }

        _unsettled.Clear();
    }

    /// <summary>Answers a node's alarm, and returns whether there is a collision.</summary>
    private bool CrossNextArc(int node, out RegionLink link)
    {
        link = default;
        ref FloodFront front = ref _fronts[node];
        if (front.Growth < 0)
        {
            return false;
        }

        FloodArc arc = _graph.Arcs[front.NextArc];
        if (!front.Meets(in _fronts[arc.To], _weights[arc.Edge], (int)Now))
        {
            _unsettled.Add(node);
            return false;
        }

        (int from, int to) = front.Growth > 0 ? (node, arc.To) : (arc.To, node);
        ref NodeClaim origin = ref _claims[from];
        bool collides = _fronts[to].Label != FloodFront.Vacant;
        if (collides)
        {
            link = new RegionLink(origin.Leaf, _claims[to].Leaf, _paths.Join(origin.Path, arc.Edge, _claims[to].Path));
        }
        else
        {
            Take(
                to,
                _regions[_fronts[from].Label].Bearer,
                origin.Leaf,
                _paths.Join(origin.Path, arc.Edge, PathStore.Empty));
        }

        if (collides || to != node)
        {
            _unsettled.Add(node);
        }

        return collides;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Take(int node, int top, int leaf, int path)
    {
        ref FloodRegion region = ref _regions[top];
        _fronts[node] = new FloodFront { Intercept = -(int)Now, Growth = 1, Label = region.Label };
        _claims[node] =
            new NodeClaim { Radius = region.Intercept + Now, Leaf = leaf, Path = path, Below = region.Shell };
        region.Shell = node;
        _touched.Add(node);
        _unsettled.Add(node);
        _graph.Prefetch(node);
    }

    /// <summary>Gives up a shrinking region's outermost node. A leaf never gives up its detection event.</summary>
    private bool TryReleaseNode(int top)
    {
        ref FloodRegion region = ref _regions[top];
        int node = region.Shell;
        if (node == None || node == region.Source)
        {
            return false;
        }

        region.Shell = _claims[node].Below;
        Vacate(node);
        _unsettled.Add(node);
        ScheduleShrinking(top);
        return true;
    }

    private void Vacate(int node)
    {
        _fronts[node] =
            new FloodFront { Label = node < _graph.FirstBoundary ? FloodFront.Vacant : FloodFront.Boundary };
        _claims[node].Leaf = ~node;
        _claims[node].Path = PathStore.Empty;
    }

    private void ScheduleShrinking(int top)
    {
        ref FloodRegion region = ref _regions[top];
        _queue.Schedule(
            _fronts.Length + top, region.Intercept - (region.Shell == None ? 0 : _claims[region.Shell].Radius));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SetOwnGrowth(int index, int growth)
    {
        ref FloodRegion region = ref _regions[index];
        region.Intercept += (region.Growth - growth) * Now;
        region.Growth = growth;
        _queue.Cancel(_fronts.Length + index);
    }

    private void Paint(int root, int label, int growth)
    {
        int now = (int)Now;
        for (int region = root; region != None; region = _regions.NextWithin(root, region))
        {
            for (int node = _regions[region].Shell; node != None; node = _claims[node].Below)
            {
                ref FloodFront front = ref _fronts[node];
                if (growth > front.Growth)
                {
                    _unsettled.Add(node);
                }

                front.Intercept += (front.Growth - growth) * now;
                front.Growth = growth;
                front.Label = label;
            }
        }
    }
}
