using System.Runtime.CompilerServices;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// A <see cref="BasisExchange"/> in the lanes of belief propagation, with <see cref="ReducedMarginals"/> in place of
/// the exact ones, for one thread.
/// </summary>
/// <param name="side">The basis that touches no observable.</param>
internal sealed unsafe class ReducedExchange(ReducedBasis side) : IExtrinsicStage
{
    private readonly ReducedMarginals _marginals = new(side.Plan, side.Graph);
    private float[] _rows = [];

    /// <summary>The most variables of belief propagation in one edge.</summary>
    private readonly int _largestEdge =
        side.Beliefs.OutputStarts.Zip(side.Beliefs.OutputStarts[1..], (start, end) => end - start).Max();

    public int Room => _largestEdge + _marginals.Room;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run<T>(ReadOnlySpan<byte> syndromes, int count, T* priors, T* extrinsic, T* memory)
        where T : unmanaged, ILanes<T>
    {
        BeliefGraph graph = side.Beliefs;
        (T trust, T doubt) = (T.All(BasisExchange.Trust), T.All(1 - BasisExchange.Trust));
        for (int variable = 0; variable < graph.PriorOdds.Length; variable++)
        {
            T mean = T.MultiplyAdd(T.RoughLog(extrinsic[variable]), trust, T.RoughLog(priors[variable]) * doubt);
            extrinsic[variable] = T.Min(T.RoughExp(mean), T.All(Projection.MostOdds));
        }

        Span<float> rows = GrowingBuffer.Take(ref _rows, count * graph.OutputCount);
        BeliefOutputs<T>.ReadRows(graph, extrinsic, count, rows, graph.OutputCount);
        T* ratios = memory + _largestEdge;
        _marginals.Run(syndromes, rows, ratios);
        for (int edge = 0; edge < graph.OutputCount; edge++)
        {
            Range own = graph.OutputStarts[edge]..graph.OutputStarts[edge + 1];
            Tell(graph.OutputShares.AsSpan(own), ratios[edge], priors, extrinsic, memory);
        }
    }

    /// <summary>Passes an edge's likelihood ratio on to its variables' priors, given the others' odds.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Tell<T>(ReadOnlySpan<BeliefGraph.OutputShare> shares, T ratio, T* priors, T* odds, T* before)
        where T : unmanaged, ILanes<T>
    {
        // As chances and not odds, the parity of the others takes no division in its chain.
        (T one, T others) = (T.All(1), T.All(0));
        for (int at = 0; at < shares.Length; at++)
        {
            T* own = odds + shares[at].Variable;
            before[at] = others;
            others = SumProduct<T>.Either(others, *own /= one + *own);
        }

        others = T.All(0);
        for (int at = shares.Length - 1; at >= 0; at--)
        {
            T odd = SumProduct<T>.Either(others, before[at]), even = T.Max(one - odd, T.All(0));
            T factor = T.MultiplyAdd(ratio, even, odd) / T.MultiplyAdd(ratio, odd, even);
            priors[shares[at].Variable] *=
                T.MultiplyAdd(factor, T.All(1 - BasisExchange.KeptPrior), T.All(BasisExchange.KeptPrior));
            others = SumProduct<T>.Either(others, odds[shares[at].Variable]);
        }
    }
}
