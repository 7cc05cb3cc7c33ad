using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// The fronts of a <see cref="RivalSearch"/>. They run along edges at the cost of their length, and from a region to
/// its partner at none. Each goes half the limit, and two that meet with different keys close a rival.
/// </summary>
internal sealed class RivalFlood
{
    private const int None = FloodRegion.None;
    private const int Closed = int.MinValue;

    private readonly FloodGraph _graph;
    private readonly int[] _lengths;
    private readonly ulong[] _edgeKeys;
    private readonly RivalLabel[] _toBoundary;
    private readonly RegionStore _regions;
    private readonly FloodFront[] _fronts;
    private readonly NodeClaim[] _claims;
    private readonly RivalLabel[] _blank;
    private readonly RivalLabel[] _fromPrior;
    private readonly RivalList _found;
    private readonly RivalSteps _steps;
    private readonly RegionKeys _keys;

    // A torus has a flood for each pair near its cut, so one must not cost as much as all regions.
    private readonly List<int> _enteredRegions = [];
    private RivalLabel[] _labels;
    private int _firstStep;

    // By region: the least distance at which a front has entered it.
    private int[] _entered = [];

    public RivalFlood(PriorDistances prior, int[] lengths, SparseBlossom blossom, RivalSteps steps, RivalList found)
    {
        (_graph, _lengths, _edgeKeys, _toBoundary) = (prior.Graph, lengths, prior.Keys.OfEdge, prior.ToBoundary);
        (_regions, _fronts, _claims) = (blossom.Regions, blossom.Flooder.Fronts, blossom.Flooder.Claims);
        (_steps, _found, _keys) = (steps, found, new(prior.Keys, blossom));
        _labels = _blank = new RivalLabel[_graph.NodeCount];
        Array.Fill(_blank, RivalLabel.None);
        _fromPrior = [.. prior.ToBoundary];
    }

    /// <summary>Reads a new matching.</summary>
    public void Reset()
    {
        _keys.Update();
        GrowingBuffer.Take(ref _entered, _regions.Count).Fill(RivalLabel.Far);
        _enteredRegions.Clear();
    }

    /// <summary>Starts a flood, in which each node is unreached or has its prior distance from the boundary.</summary>
    public void Begin(bool fromPrior)
    {
        (_labels, _firstStep) = (fromPrior ? _fromPrior : _blank, _steps.Count);
        foreach (int region in _enteredRegions)
        {
            _entered[region] = _entered[region] == Closed ? Closed : RivalLabel.Far;
        }

        _enteredRegions.Clear();
    }

    public int TopAt(int node) => _regions[_fronts[node].Label].Bearer;

    public int PartnerOf(int top) => TopAt(_regions[_regions[top].Match.To].Source);

    public void StartAtBoundary(int node) =>
        Reach(node, 0, 0, new RivalStep { Edge = None, Origin = None, Entry = RivalStep.Outside });

    /// <summary>Starts from the far end of a region's match, which may be the boundary.</summary>
    public void StartAlongMatch(int top) =>
        Leave(top, 0, _keys.Of(_regions[top].Match), new RivalStep { Edge = None, Entry = RivalStep.FromMatch });

    /// <summary>
    /// Starts from both regions of a pair, unless an earlier flood did. That finds every cycle through the pair, so no
    /// later front enters it.
    /// </summary>
    public void StartAtPair(int top)
    {
        if (_entered[top] != Closed)
        {
            int partner = PartnerOf(top);
            _entered[top] = _entered[partner] = Closed;
            Leave(top, 0, 0, new RivalStep { Edge = None, Entry = RivalStep.FromLeaf });
            RivalStep step = new() { Edge = None, Entry = RivalStep.FromMatch };
            Leave(partner, 0, _keys.Of(_regions[top].Match), step);
        }
    }

    /// <summary>Takes the prior distances over an edge that has become shorter.</summary>
    public void Cross(int edge)
    {
        (int near, int far) = (_graph.Ends[edge][0], _graph.Ends[edge][1]);
        (near, far) = _labels[near].Distance <= _labels[far].Distance ? (near, far) : (far, near);
        if (_labels[near].Distance < _found.Limit / 2)
        {
            Expand(near, _labels[near], None, [new(far, edge)]);
        }
    }

    /// <summary>Expands the fronts, nearly in order of distance. Later fronts may improve on them.</summary>
    public void Spread()
    {
        for (int index; (index = _steps.Take()) != 0;)
        {
            ref RivalStep step = ref _steps[index];
            RivalLabel label = _labels[step.Node];
            if (label.Step == index && label.Distance < _found.Limit / 2)
            {
                Expand(step.Node, label, step.Origin, _graph.ArcsOf(step.Node));
            }
        }
    }

    /// <summary>Expands the last fronts, and clears all labels.</summary>
    public void Finish()
    {
        Spread();
        for (int index = _firstStep; index < _steps.Count; index++)
        {
            int node = _steps[index].Node;
            _labels[node] = _labels == _blank ? RivalLabel.None : _toBoundary[node];
        }
    }

    private void Expand(int node, RivalLabel label, int origin, ReadOnlySpan<FloodArc> arcs)
    {
        int own = _fronts[node].Label;
        for (; !arcs.IsEmpty; arcs = arcs[Math.Min(arcs.Length, 64)..])
        {
            for (ulong left = Sift(label, own, origin, arcs[..Math.Min(arcs.Length, 64)]); left != 0; left &= left - 1)
            {
                (int to, int edge) = arcs[BitOperations.TrailingZeroCount(left)];
                (int distance, ulong key) = (label.Distance + _lengths[edge], label.Key ^ _edgeKeys[edge]);
                (RivalLabel known, FloodFront front) = (_labels[to], _fronts[to]);
                if (key != known.Key && distance + known.Distance < _found.Limit)
                {
                    _found.Offer(new Rival(distance + known.Distance, key ^ known.Key, label.Step, edge, known.Step));
                }

                RivalStep step = new() { Previous = label.Step, Edge = edge, Origin = origin };
                if (distance < Math.Min(known.Distance, _found.Limit / 2) && front.Label != FloodFront.Boundary)
                {
                    Reach(to, distance, key, step with { Entry = RivalStep.Outside });
                }

                // Going back into the region that it has just left would use the same match twice.
                if (front.Label < FloodFront.Boundary && front.Label != own && front.Label != origin)
                {
                    Enter(to, distance - front.Intercept, key, label.Step, edge);
                }
            }
        }
    }

    /// <summary>A bit for each arc on which a front meets another, gains on it, or comes near a region.</summary>
    /// <remarks>The innermost loop. Few arcs matter and no branch could foresee which, so it has none.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ulong Sift(RivalLabel label, int own, int origin, ReadOnlySpan<FloodArc> arcs)
    {
        // The arrays are sized from the graph, so no index needs a check.
        ref RivalLabel labels = ref MemoryMarshal.GetArrayDataReference(_labels);
        ref FloodFront fronts = ref MemoryMarshal.GetArrayDataReference(_fronts);
        ref int lengths = ref MemoryMarshal.GetArrayDataReference(_lengths);
        ref ulong keys = ref MemoryMarshal.GetArrayDataReference(_edgeKeys);
        (ulong bits, int limit, int half) = (0, _found.Limit, _found.Limit / 2);
        for (int index = arcs.Length - 1; index >= 0; index--)
        {
            FloodArc arc = arcs[index];
            int distance = label.Distance + Unsafe.Add(ref lengths, (uint)arc.Edge);
            ref RivalLabel known = ref Unsafe.Add(ref labels, (uint)arc.To);
            ref FloodFront front = ref Unsafe.Add(ref fronts, (uint)arc.To);
            ulong key = label.Key ^ Unsafe.Add(ref keys, (uint)arc.Edge);
            bool meets = (distance + known.Distance < limit) & (key != known.Key);
            bool isOther = (front.Label < FloodFront.Boundary) & (front.Label != own) & (front.Label != origin);

            // A vacant node has no intercept.
            bool goesOn = (distance - front.Intercept < half) & ((distance < known.Distance) | isOther);
            bits = (2 * bits) + Unsafe.BitCast<bool, byte>(meets | goesOn);
        }

        return bits;
    }

    /// <summary>A front has come to the surface of the region that holds <paramref name="node"/>.</summary>
    public void Enter(int node, int distance, ulong key, int previous, int edge)
    {
        int top = TopAt(node);
        if (distance >= _entered[top] || distance >= _found.Limit / 2)
        {
            return;
        }

        _entered[top] = distance;
        _enteredRegions.Add(top);
        ref FloodRegion region = ref _regions[top];
        RivalStep step = new() { Previous = previous, Edge = edge, Entry = node };
        key ^= _keys.At(node);
        if (region.Match.EndsAtRegion)
        {
            Leave(PartnerOf(top), distance, key ^ _keys.Of(region.Match), step);
        }

        // A cycle can also cross a blossom and leave its match alone, and then pays the blossom's own radius twice.
        if (region.FirstChild != None && distance + (2 * region.Intercept) < _found.Limit / 2)
        {
            Leave(top, distance + (2 * (int)region.Intercept), key, step);
        }
    }

    /// <summary>Starts a front from the whole surface of a region.</summary>
    private void Leave(int top, int distance, ulong key, RivalStep step)
    {
        step.Origin = _regions[top].Label;
        for (int region = top; region != None; region = _regions.NextWithin(top, region))
        {
            for (int node = _regions[region].Shell; node != None; node = _claims[node].Below)
            {
                int inside = distance - _fronts[node].Intercept;
                if (inside < _labels[node].Distance)
                {
                    Reach(node, inside, key ^ _keys.At(node), step);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Reach(int node, int distance, ulong key, RivalStep step)
    {
        step.Node = node;
        _graph.Prefetch(node);
        _labels[node] = new RivalLabel(distance, _steps.Add(step, distance), key);
    }
}
