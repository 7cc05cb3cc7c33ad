using System.Runtime.CompilerServices;

namespace Microsoft.ML.DiffQec;

/// <summary>Why the flood stopped.</summary>
internal enum FloodEvent
{
    /// <summary>Nothing more will happen.</summary>
    Exhausted,

    /// <summary>A growing region touched another region or a boundary.</summary>
    Collision,

    /// <summary>A shrinking region reached radius zero.</summary>
    Collapse,
}

/// <summary>
/// Grows and shrinks regions over the graph, node by node, until something happens that concerns the matching.
/// For every edge whose two fronts are closing in, one end has an alarm that rings no later than they meet. So a node
/// must look around when its front speeds up or it changes hands, but not when it slows down: an early alarm is harmless.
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
    private readonly Claim[] _claims;
    private readonly List<int> _touched = [];

    /// <summary>Nodes that look around once the matcher has made all the changes of this instant.</summary>
    private readonly List<int> _unsettled = [];

    public RegionFlooder(FloodGraph graph, int[] weights, RegionStore regions, PathStore paths)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(weights.Length, graph.EdgeCount);
        (_graph, _weights, _regions, _paths) = (graph, weights, regions, paths);
        _queue = new FloodEventQueue(graph.NodeCount + RegionStore.Capacity(graph.NodeCount));
        _fronts = new FloodFront[graph.NodeCount];
        _claims = new Claim[graph.NodeCount];
        for (int node = 0; node < graph.NodeCount; node++)
        {
            Vacate(node);
        }
    }

    public long Now => _queue.Now;

    public void Clear()
    {
        foreach (int node in _touched)
        {
            Vacate(node);
        }

        _touched.Clear();
        DropAlarms(0);
    }

    /// <summary>Sets the clock and forgets what was pending. That is safe when no front is closing in on anything.</summary>
    public void DropAlarms(long now)
    {
        _unsettled.Clear();
        _queue.Restart(now);
    }

    public int TopOf(int leaf) => _regions[_fronts[_regions[leaf].Source].Label].Bearer;

    /// <summary>Starts a growing leaf at a detection event, at time zero.</summary>
    public int AddLeaf(int node)
    {
        int leaf = _regions.Add(node);
        _regions[leaf].Growth = 1;
        Take(node, leaf, leaf, PathStore.Empty);
        return leaf;
    }

    /// <summary>Makes a boundary an ordinary node at the surface of <paramref name="top"/>, which must keep its label and grow from now on.</summary>
    public void Annex(int boundary, int top, int leaf, int path)
    {
        _fronts[boundary] = new FloodFront { Intercept = -(int)Now, Growth = 1, Label = _regions[top].Label };
        _claims[boundary] = new Claim { Leaf = leaf, Path = path };
        _touched.Add(boundary);

        // A boundary has many arcs, and would go over them all after each event. Its neighbours keep watch instead.
        foreach (FloodArc arc in _graph.ArcsOf(boundary))
        {
            _unsettled.Add(arc.To < _graph.FirstBoundary ? arc.To : boundary);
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
        int heir = member;
        int size = 0;
        int child = member;
        do
        {
            ref FloodRegion region = ref _regions[child];
            size += region.Size;
            heir = region.Growth >= _regions[heir].Growth && region.Size > _regions[heir].Size ? child : heir;
            child = region.Next;
        }
        while (child != member);

        int blossom = _regions.Add(None);
        int label = _regions[heir].Label;
        _regions[blossom].FirstChild = member;
        _regions[blossom].Size = size;
        _regions[blossom].Label = label;
        _regions[label].Bearer = blossom;
        SetOwnGrowth(blossom, 1);
        do
        {
            if (child != heir || _regions[heir].Growth != 1)
            {
                Paint(child, label, 1);
            }

            SetOwnGrowth(child, 0);
            _regions[child].Blossom = blossom;
            child = _regions[child].Next;
        }
        while (child != member);
        return blossom;
    }

    /// <summary>Runs the clock to the next event.</summary>
    /// <param name="link">For a collision, the link from the growing region. For a collapse, <c>From</c> is the region.</param>
    public FloodEvent Advance(out RegionLink link)
    {
        while (true)
        {
            Settle();
            if (!_queue.TryTake(out int id))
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
        foreach (int node in System.Runtime.InteropServices.CollectionsMarshal.AsSpan(_unsettled))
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
        if (front.TimeToMeet(in _fronts[arc.To], _weights[arc.Edge], (int)Now) != 0)
        {
            _unsettled.Add(node);
            return false;
        }

        (int from, int to) = front.Growth > 0 ? (node, arc.To) : (arc.To, node);
        ref Claim origin = ref _claims[from];
        bool collides = _fronts[to].Label != FloodFront.Vacant;
        if (collides)
        {
            link = new RegionLink(origin.Leaf, _claims[to].Leaf, _paths.Join(origin.Path, arc.Edge, _claims[to].Path));
        }
        else
        {
            Take(to, _regions[_fronts[from].Label].Bearer, origin.Leaf, _paths.Join(origin.Path, arc.Edge, PathStore.Empty));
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
        _claims[node] = new Claim { Radius = region.Intercept + Now, Leaf = leaf, Path = path, Below = region.Shell };
        region.Shell = node;
        _touched.Add(node);
        _unsettled.Add(node);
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
        _fronts[node] = new FloodFront { Label = node < _graph.FirstBoundary ? FloodFront.Vacant : FloodFront.Boundary };
        _claims[node].Leaf = ~node;
        _claims[node].Path = PathStore.Empty;
    }

    private void ScheduleShrinking(int top)
    {
        ref FloodRegion region = ref _regions[top];
        _queue.Schedule(_fronts.Length + top, region.Intercept - (region.Shell == None ? 0 : _claims[region.Shell].Radius));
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

    /// <summary>How a node came to be in its region.</summary>
    private struct Claim
    {
        /// <summary>The region's radius when it took the node.</summary>
        public long Radius;

        /// <summary>The leaf that it was reached from; for a boundary, the complement of the node.</summary>
        public int Leaf;

        /// <summary>The way from that leaf's detection event.</summary>
        public int Path;

        /// <summary>The node that the region took before this one.</summary>
        public int Below;
    }
}
