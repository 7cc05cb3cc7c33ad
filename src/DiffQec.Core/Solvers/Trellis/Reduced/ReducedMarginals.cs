using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// What a graph's detectors say of each of its edges, by a pass forward and a pass back over a
/// <see cref="ReducedPlan"/> with no observable, for one thread. Each shot takes a vector lane.
/// </summary>
/// <param name="plan">A plan over the graph's relevant edges, each of which flips a detector.</param>
/// <param name="graph">The graph.</param>
internal sealed unsafe class ReducedMarginals(ReducedPlan plan, MatchingGraph graph)
{
    // Marginals are single-precision sums, so they say no more than this of an edge.
    private const float LeastRatio = 1e-5f;

    // A sum of products starts here, so that it is a normal number.
    private const float LeastSlope = 1e-20f;

    private readonly LightestSolution _lightest = new(graph);
    private readonly List<int> _matched = [];

    /// <summary>The vectors that a run needs: the odds, the table, and what the pass back reads of the other.</summary>
    public int Room { get; } = graph.RelevantEdgeCount + plan.EntryCount + plan.Steps.Sum(step => Kept(step));

    /// <summary>Leaves first in the memory each edge's likelihood ratio: its posterior odds over its prior's.</summary>
    /// <param name="syndromes">The packed detection events: [shot, byte].</param>
    /// <param name="priors">The log-odds of the relevant edges: [shot, edge], for at most a shot a lane.</param>
    /// <param name="memory">So many vectors as <see cref="Room"/> says.</param>
    public void Run<T>(ReadOnlySpan<byte> syndromes, ReadOnlySpan<float> priors, T* memory)
        where T : unmanaged, ILanes<T>
    {
        (int bytes, int edges) = (Bits.ByteCount(graph.DetectorCount), graph.RelevantEdgeCount);
        Span<float> lanes = new(memory, edges * T.Count);
        lanes[..(priors.Length < lanes.Length ? lanes.Length : 0)].Fill(1);
        _matched.Clear();
        for (int shot = 0; shot * edges < priors.Length; shot++)
        {
            foreach (int edge in _lightest.Find(
                syndromes.Slice(shot * bytes, bytes), priors.Slice(shot * edges, edges), lanes[shot..], T.Count))
            {
                _matched.Add((edge * T.Count) + shot);
            }
        }

        T* table = memory + edges;
        Backward(memory, table, Forward(memory, table, table + plan.EntryCount));

        // A shot that has overflowed the table has no numbers here, and so keeps its lightest solution.
        TensorPrimitives.MaxNumber(lanes, LeastRatio, lanes);
        foreach (int place in _matched)
        {
            lanes[place] = 1 / lanes[place];
        }
    }

    private static int Kept(in ReducedStep step) => step.Kind switch
    {
        StepKind.Rescale => 1,
        StepKind.Close => 0,
        _ => step.Entries.Length,
    };

    /// <summary>Gives the end of what it has kept.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private T* Forward<T>(T* allOdds, T* table, T* kept)
        where T : unmanaged, ILanes<T>
    {
        new Span<T>(table, plan.EntryCount).Clear();
        table[0] = T.All(1);
        foreach (ref readonly ReducedStep step in plan.Steps.AsSpan())
        {
            int[] entries = step.Entries;
            if (step.Kind == StepKind.Mix)
            {
                T odds = allOdds[step.Variable];
                for (int at = 0; at < entries.Length - 1; at += 2, kept += 2)
                {
                    T* one = table + entries[at], two = table + entries[at + 1];
                    T a = kept[0] = *one, b = kept[1] = *two;
                    *one = T.MultiplyAdd(b, odds, a);
                    *two = T.MultiplyAdd(a, odds, b);
                }
            }
            else if (step.Kind == StepKind.HandOver)
            {
                T odds = allOdds[step.Variable];
                foreach (int entry in entries)
                {
                    table[entry] = (*kept++ = table[entry]) * odds;
                }
            }
            else
            {
                CloseOrRescale(step, table, step.Kind == StepKind.Close ? default : *kept++ = T.All(1) / table[0]);
            }
        }

        return kept;
    }

    /// <summary>Replaces each edge's odds of differing by the likelihood ratio of that.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Backward<T>(T* allOdds, T* table, T* kept)
        where T : unmanaged, ILanes<T>
    {
        T last = T.All(1) / table[0];
        new Span<T>(table, plan.EntryCount).Clear();
        table[0] = last;
        for (int index = plan.Steps.Length - 1; index >= 0; index--)
        {
            ref readonly ReducedStep step = ref plan.Steps[index];
            kept -= Kept(step);
            if (step.Kind is StepKind.Close or StepKind.Rescale)
            {
                CloseOrRescale(step, table, step.Kind == StepKind.Close ? default : *kept);
                continue;
            }

            int[] entries = step.Entries;
            (T odds, T slope, T further) = (allOdds[step.Variable], T.All(LeastSlope), T.All(LeastSlope));
            if (step.Kind == StepKind.Mix)
            {
                for (int at = 0; at < entries.Length - 1; at += 2)
                {
                    T* one = table + entries[at], two = table + entries[at + 1];
                    T a = *one, b = *two;
                    slope = T.MultiplyAdd(a, kept[at + 1], slope);
                    further = T.MultiplyAdd(b, kept[at], further);
                    *one = T.MultiplyAdd(b, odds, a);
                    *two = T.MultiplyAdd(a, odds, b);
                }
            }
            else
            {
                for (int at = 0; at < entries.Length; at++)
                {
                    T a = table[entries[at]];
                    slope = T.MultiplyAdd(a, kept[at], slope);
                    table[entries[at]] = a * odds;
                }
            }

            // The marginal is odds × slope. The last term spreads an overflow, which the bound would hide.
            slope += further;
            allOdds[step.Variable] =
                (slope / T.Max(T.All(1) - (odds * slope), T.All(LeastRatio))) + (slope * T.All(0));
        }
    }

    /// <summary>A close sets its entries to the value, and a rescaling multiplies all by it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void CloseOrRescale<T>(in ReducedStep step, T* table, T value)
        where T : unmanaged, ILanes<T>
    {
        foreach (int entry in step.Entries)
        {
            table[entry] = value;
        }

        for (int entry = step.Kind == StepKind.Rescale ? plan.EntryCount : 0; --entry >= 0;)
        {
            table[entry] *= value;
        }
    }
}
