using System.Runtime.CompilerServices;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Turns the posterior odds of a <see cref="BeliefGraph"/>'s variables into the log-odds of its outputs.
/// </summary>
internal static unsafe class BeliefOutputs<T>
    where T : unmanaged, ILanes<T>
{
    /// <summary>Bounds the log-odds by 30.</summary>
    private const float LeastChance = 9.37e-14f;

    /// <summary>
    /// Beliefs are approximate, so exclusive chances can add up to more than one. This share of the error probability
    /// of the likeliest is kept.
    /// </summary>
    private const float KeptError = 0.05f;

    /// <summary>Writes the outputs of the first lanes to [shot * stride + output].</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void ReadRows(BeliefGraph graph, T* variableOdds, int shots, Span<float> logOdds, int stride)
    {
        Span<T> tile = stackalloc T[LaneWidth.Tile];
        for (int output = 0; output < graph.OutputCount; output += tile.Length)
        {
            Span<T> outputs = tile[..Math.Min(tile.Length, graph.OutputCount - output)];
            Read(graph, variableOdds, output, outputs);
            LaneWidth.Transpose<T>(outputs, shots, logOdds[output..], stride);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Read(BeliefGraph graph, T* variableOdds, int firstOutput, Span<T> logOdds)
    {
        int[] starts = graph.OutputStarts;
        for (int index = 0; index < logOdds.Length; index++)
        {
            ReadOnlySpan<BeliefGraph.OutputShare> shares = graph.OutputShares.AsSpan(
                starts[firstOutput + index]..starts[firstOutput + index + 1]);
            logOdds[index] = graph.HasExclusiveShares
                ? OddsOfAny(shares, variableOdds)
                : OddsOfParity(shares, variableOdds);
        }

        foreach (ref T odds in logOdds)
        {
            odds = T.Log(odds);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T OddsOfParity(ReadOnlySpan<BeliefGraph.OutputShare> shares, T* variableOdds)
    {
        T one = T.All(1);
        T error = T.All(LeastChance);
        T sign = one;
        foreach (ref readonly BeliefGraph.OutputShare share in shares)
        {
            Weigh(share, variableOdds, out T toggles, out T keeps);
            error = SumProduct<T>.Either(error, T.Min(toggles, keeps) / (toggles + keeps));
            sign ^= keeps - toggles;
        }

        return T.BySign(sign, one - error, error) / T.BySign(sign, error, one - error);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T OddsOfAny(ReadOnlySpan<BeliefGraph.OutputShare> shares, T* variableOdds)
    {
        T one = T.All(1);
        T sum = T.All(LeastChance);
        T likeliest = sum;
        foreach (ref readonly BeliefGraph.OutputShare share in shares)
        {
            Weigh(share, variableOdds, out T toggles, out T keeps);
            T chance = toggles / (toggles + keeps);
            sum += chance;
            likeliest = T.Max(likeliest, chance);
        }

        // A float cannot tell a chance from one when they are closer than 6e-8.
        return T.Min(sum, one) / T.Max(one - sum, T.MultiplyAdd(one - likeliest, T.All(KeptError), T.All(6e-8f)));
    }

    /// <summary>
    /// Two numbers in the ratio of the chances that the variable toggles the output and that it does not.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Weigh(in BeliefGraph.OutputShare share, T* variableOdds, out T toggles, out T keeps)
    {
        T odds = variableOdds[share.Variable];
        toggles = T.MultiplyAdd(odds, T.All(share.TogglesIfOn), T.All(share.TogglesIfOff));
        keeps = T.MultiplyAdd(odds, T.All(share.KeepsIfOn), T.All(share.KeepsIfOff));
    }
}
