using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// The sum over the solutions that lie near the lightest, by class of one observable, for one thread. Each shot takes a
/// vector lane, and its result is the same, bit for bit, whatever its lane and its neighbours.
/// </summary>
/// <param name="plan">A plan over the graph's relevant edges.</param>
/// <param name="graph">A graph with one observable and its exact gap.</param>
/// <param name="lanes">The vector width to use: 1, 4, 8 or 16.</param>
internal sealed class ReducedTrellis(ReducedPlan plan, MatchingGraph graph, int lanes)
{
    private readonly LightestSolution _lightest = new(graph);
    private GapMatcher? _gaps;

    public ReducedTrellis(ReducedPlan plan, MatchingGraph graph)
        : this(plan, graph, LaneWidth.Widest)
    {
    }

    /// <summary>Sums some shots.</summary>
    /// <param name="syndromes">The packed detection events: [shot, byte].</param>
    /// <param name="priors">The log-odds of the relevant edges: [shot, edge].</param>
    /// <param name="logOdds">Receives, for each shot, the log-odds that the observable flipped.</param>
    public unsafe void Sum(ReadOnlySpan<byte> syndromes, ReadOnlySpan<float> priors, Span<float> logOdds)
    {
        (int bytes, int edges) = (Bits.ByteCount(graph.DetectorCount), graph.RelevantEdgeCount);
        Span<float> signs = stackalloc float[lanes];
        for (int first = 0; first < logOdds.Length; first += lanes)
        {
            int used = Math.Min(lanes, logOdds.Length - first);
            int width = used == 1 ? 1 : used <= 4 ? 4 : lanes;
            float* table = (float*)LaneMemory.Reserve((long)(plan.EntryCount + edges) * width);
            Span<float> odds = new(table + (plan.EntryCount * width), edges * width);
            odds[..(used < width ? odds.Length : 0)].Clear();
            for (int lane = 0, shot = first; lane < used; lane++, shot++)
            {
                signs[lane] = 1;
                foreach (int edge in _lightest.Find(
                    syndromes.Slice(shot * bytes, bytes), priors.Slice(shot * edges, edges), odds[lane..], width))
                {
                    signs[lane] *= graph.EdgeObservables[edge].IsEmpty ? 1 : -1;
                }
            }

            LaneWidth.Run(width, new Forward(plan, table));
            for (int lane = 0; lane < used; lane++)
            {
                logOdds[first + lane] = signs[lane] * MathF.Log(table[width + lane] / table[lane]);
            }
        }

        for (int shot = 0; shot < logOdds.Length; shot++)
        {
            float sum = float.IsFinite(logOdds[shot])
                ? logOdds[shot]
                : Gap(syndromes.Slice(shot * bytes, bytes), priors.Slice(shot * edges, edges));
            logOdds[shot] = Math.Clamp(sum, -Logit.Certain, Logit.Certain);
        }
    }

    /// <summary>Under weights past the range of a float, each class is nearly its lightest solution.</summary>
    private float Gap(ReadOnlySpan<byte> syndrome, ReadOnlySpan<float> priors)
    {
        Span<float> gap = stackalloc float[1], weights = new float[priors.Length];
        TensorPrimitives.Negate(priors, weights);
        (_gaps ??= new(graph, Logit.Certain)).Solve(syndrome, weights, gap);
        return gap[0];
    }

    /// <param name="plan">The steps.</param>
    /// <param name="memory">Room for the table, and then the odds: [entry or edge, lane].</param>
    private readonly unsafe struct Forward(ReducedPlan plan, float* memory) : ILaneWork
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<T>()
            where T : unmanaged, ILanes<T>
        {
            int count = plan.EntryCount;
            T* table = (T*)memory, odds = table + count;
            new Span<T>(table, count).Clear();
            table[0] = T.All(1);
            foreach (ref readonly ReducedStep step in plan.Steps.AsSpan())
            {
                if (step.Kind == StepKind.Mix)
                {
                    Mix(table, step, odds[step.Variable]);
                }
                else if (step.Kind == StepKind.Rescale)
                {
                    T scale = T.All(1) / (table[0] + table[1]);
                    for (int entry = 0; entry < count; entry++)
                    {
                        table[entry] *= scale;
                    }
                }
                else
                {
                    Weigh(table, step, step.Kind == StepKind.Close ? T.All(0) : odds[step.Variable]);
                }
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private static void Mix<T>(T* table, in ReducedStep step, T odds)
            where T : unmanaged, ILanes<T>
        {
            T* same = table + step.Flip, other = table + 1 - step.Flip;
            fixed (int* entries = step.Entries)
            {
                for (int* pair = entries, end = entries + step.Entries.Length; pair < end; pair += 2)
                {
                    (nint one, nint two) = (pair[0], pair[1]);
                    (T a, T b, T c, T d) = (table[one], table[one + 1], same[two], other[two]);
                    table[one] = T.MultiplyAdd(c, odds, a);
                    table[one + 1] = T.MultiplyAdd(d, odds, b);
                    same[two] = T.MultiplyAdd(a, odds, c);
                    other[two] = T.MultiplyAdd(b, odds, d);
                }
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private static void Weigh<T>(T* table, in ReducedStep step, T odds)
            where T : unmanaged, ILanes<T>
        {
            T* same = table + step.Flip, other = table + 1 - step.Flip;
            foreach (nint entry in step.Entries)
            {
                (table[entry], table[entry + 1]) = (same[entry] * odds, other[entry] * odds);
            }
        }
    }
}
