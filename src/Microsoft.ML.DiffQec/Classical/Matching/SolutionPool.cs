using System.Numerics;
using System.Runtime.InteropServices;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Weighs the matchings of one shot together, each found under its own set of weights. Where they differ, the edges fall into
/// regions that share no detector, so each region may take its part from any of the matchings. A long history has several
/// doubtful regions, and the observable is the parity of them all, which no single gap can tell.
/// </summary>
internal sealed class SolutionPool
{
    /// <summary>Each set of weights brings two solutions, and a solution is one bit of a word.</summary>
    public const int MaxSets = 32;

    private readonly MatchingGraph _graph;
    private readonly float _limit;

    // For each edge, the solutions that hold it. Solution 2s is the best under set s, and 2s + 1 its rival in the other class.
    private readonly ulong[] _holders;
    private readonly List<int> _edges = [];

    // Union-find over positions in _edges, then each region as a linked list.
    private readonly int[] _lastAtDetector;
    private readonly int[] _parent;
    private readonly int[] _next;
    private readonly int[] _first;

    private readonly List<Region> _regions = [];
    private readonly List<float> _shares = [];
    private readonly double[] _parity;
    private readonly bool[] _bestFlips;
    private int _sets;

    /// <param name="graph">A graph with exact gaps.</param>
    /// <param name="limit">The largest log-odds to give.</param>
    public SolutionPool(MatchingGraph graph, float limit)
    {
        (_graph, _limit) = (graph, limit);
        _holders = new ulong[graph.RelevantEdgeCount];
        (_parent, _next, _first) = (new int[_holders.Length], new int[_holders.Length], new int[_holders.Length]);
        _lastAtDetector = [.. Enumerable.Repeat(-1, graph.DetectorCount)];
        _parity = new double[graph.ObservableCount];
        _bestFlips = new bool[graph.ObservableCount];
    }

    public void Clear()
    {
        foreach (int edge in _edges)
        {
            _holders[edge] = 0;
        }

        _edges.Clear();
        _sets = 0;
    }

    /// <summary>Adds the solutions that <paramref name="matcher"/> has just found, with the gaps that it gave.</summary>
    public void Add(GapMatcher matcher, ReadOnlySpan<float> gaps)
    {
        Toggle(matcher.BestEdges, 3UL << (2 * _sets));
        for (int observable = 0; observable < gaps.Length; observable++)
        {
            Toggle(matcher.OnlyFlipped(observable), 2UL << (2 * _sets));
            Toggle(matcher.OnlyUnflipped(observable), 2UL << (2 * _sets));
        }

        if (_sets++ == 0)
        {
            Array.Clear(_bestFlips);
            foreach (int edge in matcher.BestEdges)
            {
                foreach (int observable in _graph.EdgeObservables[edge])
                {
                    _bestFlips[observable] ^= true;
                }
            }

            for (int observable = 0; observable < gaps.Length; observable++)
            {
                _bestFlips[observable] = gaps[observable] == 0 ? _bestFlips[observable] : gaps[observable] > 0;
            }
        }
    }

    /// <summary>The log-odds of each flip: the soft exclusive-or, over the regions, of each region's gap averaged over the sets.</summary>
    /// <param name="weights">[set, edge]</param>
    /// <param name="logOdds">Receives the result.</param>
    public void Weigh(ReadOnlySpan<float> weights, Span<float> logOdds)
    {
        FindRegions();
        _regions.Clear();
        _shares.Clear();
        Array.Fill(_parity, Math.Tanh(_limit / 2));
        for (int position = 0; position < _edges.Count; position++)
        {
            if (_first[position] >= 0)
            {
                WeighRegion(_first[position], weights);
            }
        }

        for (int observable = 0; observable < logOdds.Length; observable++)
        {
            logOdds[observable] = (float)(2 * Math.Atanh(_parity[observable])) * (_bestFlips[observable] ? 1 : -1);
        }
    }

    /// <summary>After <see cref="Weigh"/>, adds the derivative of each log-odds by each weight of one set.</summary>
    public void Differentiate(int set, List<(int Observable, int Edge, float Derivative)> derivatives)
    {
        foreach (Region region in _regions)
        {
            double others = 1;
            foreach (Region other in _regions)
            {
                others *= other.Observable == region.Observable && other.First != region.First ? other.Parity : 1;
            }

            double total = _parity[region.Observable];
            double slope = (1 - (region.Parity * region.Parity)) * others / (1 - (total * total)) * (_bestFlips[region.Observable] ? 1 : -1) / _sets;
            ReadOnlySpan<float> shares = CollectionsMarshal.AsSpan(_shares).Slice(region.Shares + (set * 2 * _sets), 2 * _sets);
            for (int position = region.First; position >= 0; position = _next[position])
            {
                float share = 0;
                for (ulong holders = _holders[_edges[position]]; holders != 0; holders &= holders - 1)
                {
                    share += shares[BitOperations.TrailingZeroCount(holders)];
                }

                derivatives.Add((region.Observable, _edges[position], (float)(slope * share)));
            }
        }
    }

    private void Toggle(ReadOnlySpan<int> edges, ulong solutions)
    {
        foreach (int edge in edges)
        {
            // An edge never returns to zero: a rival that drops it leaves the best solution's bit.
            if (_holders[edge] == 0)
            {
                _edges.Add(edge);
            }

            _holders[edge] ^= solutions;
        }
    }

    private void FindRegions()
    {
        ulong all = ulong.MaxValue >> (64 - (2 * _sets));
        for (int position = 0; position < _edges.Count; position++)
        {
            (_parent[position], _first[position]) = (position, -1);
            foreach (int detector in _holders[_edges[position]] == all ? [] : _graph.EdgeDetectors[_edges[position]])
            {
                if (_lastAtDetector[detector] >= 0)
                {
                    _parent[Root(_lastAtDetector[detector])] = position;
                }

                _lastAtDetector[detector] = position;
            }
        }

        for (int position = 0; position < _edges.Count; position++)
        {
            if (_holders[_edges[position]] != all)
            {
                int root = Root(position);
                (_next[position], _first[root]) = (_first[root], position);
                foreach (int detector in _graph.EdgeDetectors[_edges[position]])
                {
                    _lastAtDetector[detector] = -1;
                }
            }
        }
    }

    private int Root(int position)
    {
        while (_parent[position] != position)
        {
            position = _parent[position] = _parent[_parent[position]];
        }

        return position;
    }

    private void WeighRegion(int first, ReadOnlySpan<float> weights)
    {
        // Which solutions flip the observable here relative to solution 0. A region lies in one component, so it has one observable.
        (ulong rivals, int observable) = (0, -1);
        ulong all = ulong.MaxValue >> (64 - (2 * _sets));
        for (int candidate = 0; candidate < _parity.Length && rivals == 0; observable = candidate++)
        {
            for (int position = first; position >= 0; position = _next[position])
            {
                rivals ^= _graph.EdgeObservables[_edges[position]].Contains(candidate) ? _holders[_edges[position]] : 0;
            }

            rivals = (rivals & 1) == 0 ? rivals : ~rivals & all;
        }

        if (rivals == 0)
        {
            return;
        }

        ulong distinct = DistinctSolutions(first, all);
        int start = _shares.Count;
        CollectionsMarshal.SetCount(_shares, start + (_sets * 2 * _sets));
        float gap = 0;
        for (int set = 0; set < _sets; set++)
        {
            Span<float> shares = CollectionsMarshal.AsSpan(_shares).Slice(start + (set * 2 * _sets), 2 * _sets);
            shares.Clear();
            for (int position = first; position >= 0; position = _next[position])
            {
                float weight = weights[(set * _holders.Length) + _edges[position]];
                for (ulong holders = _holders[_edges[position]] & distinct; holders != 0; holders &= holders - 1)
                {
                    shares[BitOperations.TrailingZeroCount(holders)] += weight;
                }
            }

            gap += (SoftLeast(shares, distinct & rivals, 1) - SoftLeast(shares, distinct & ~rivals, -1)) / _sets;
        }

        double parity = Math.Tanh(gap / 2.0);
        _parity[observable] *= parity;
        _regions.Add(new Region(observable, first, start, parity));
    }

    /// <summary>One solution from each group that agrees on the whole region.</summary>
    private ulong DistinctSolutions(int first, ulong all)
    {
        ulong distinct = 0;
        for (ulong left = all; left != 0;)
        {
            ulong solution = left & (~left + 1);
            ulong same = left;
            for (int position = first; position >= 0 && same != solution; position = _next[position])
            {
                ulong holders = _holders[_edges[position]];
                same &= (holders & solution) != 0 ? holders : ~holders;
            }

            distinct |= solution;
            left &= ~same;
        }

        return distinct;
    }

    /// <summary>-ln Σ exp(-weight) over some solutions. Each one's weight is replaced by its share of the sum, times <paramref name="sign"/>.</summary>
    private static float SoftLeast(Span<float> weights, ulong solutions, int sign)
    {
        (float least, float total) = (float.PositiveInfinity, 0);
        for (ulong left = solutions; left != 0; left &= left - 1)
        {
            least = Math.Min(least, weights[BitOperations.TrailingZeroCount(left)]);
        }

        for (ulong left = solutions; left != 0; left &= left - 1)
        {
            ref float weight = ref weights[BitOperations.TrailingZeroCount(left)];
            total += weight = MathF.Exp(Sharp * (least - weight));
        }

        for (ulong left = solutions; left != 0; left &= left - 1)
        {
            weights[BitOperations.TrailingZeroCount(left)] *= sign / total;
        }

        return least - (MathF.Log(total) / Sharp);
    }

    private static readonly float Sharp = Tune.F("SH", 1);

    /// <param name="Observable">The observable that it can flip.</param>
    /// <param name="First">The head of its list of edges.</param>
    /// <param name="Shares">Where its [set, solution] shares start.</param>
    /// <param name="Parity">1 - 2 P(it differs in class from solution 0).</param>
    private readonly record struct Region(int Observable, int First, int Shares, double Parity);
}
