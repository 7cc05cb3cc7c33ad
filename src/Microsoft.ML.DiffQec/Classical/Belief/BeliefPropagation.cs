using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Sum-product belief propagation with a serial schedule and one shot in each vector lane. A shot's result is the same, bit for bit,
/// whatever its lane and its neighbours. An instance holds no memory of its own.
/// </summary>
/// <param name="graph">The errors and the outputs.</param>
/// <param name="lanes">The vector width to use: 1, 4, 8 or 16.</param>
internal sealed class BeliefPropagation(BeliefGraph graph, int lanes)
{
    /// <summary>How many outputs are turned from [output, shot] to [shot, output] at once.</summary>
    private const int TileOutputs = 64;

    public BeliefPropagation(BeliefGraph graph)
        : this(graph, Lanes)
    {
    }

    /// <summary>How many shots this processor runs at once. Fewer take as long.</summary>
    public static int Lanes { get; } =
        Vector512.IsHardwareAccelerated ? Lanes512.Count
        : Vector256.IsHardwareAccelerated ? Lanes256.Count
        : Vector128.IsHardwareAccelerated ? Lanes128.Count
        : OneLane.Count;

    /// <summary>Estimates, for each shot, the posterior that each output is toggled.</summary>
    /// <param name="syndromes">Packed detection events: [shot, byte].</param>
    /// <param name="count">The number of shots.</param>
    /// <param name="sweeps">How often each detector is updated. With none, the results are the priors.</param>
    /// <param name="damping">The share of its old logarithm that a message keeps, from 0 to below 1.</param>
    /// <param name="logOdds">Receives ln(p / (1 - p)), between -30 and 30, at [shot * stride + output].</param>
    /// <param name="stride">The distance between the results of two shots.</param>
    public void Run(ReadOnlySpan<byte> syndromes, int count, int sweeps, float damping, Span<float> logOdds, int stride) =>
        Run(new Shots(syndromes[..(count * Bits.ByteCount(graph.DetectorCount))], default, count), sweeps, damping, logOdds, stride);

    /// <summary>The same for detectors that fired with a chance from 0 to 1, given as [shot, detector].</summary>
    public void RunSoft(ReadOnlySpan<float> syndromes, int count, int sweeps, float damping, Span<float> logOdds, int stride) =>
        Run(new Shots(default, syndromes[..(count * graph.DetectorCount)], count), sweeps, damping, logOdds, stride);

    private void Run(Shots shots, int sweeps, float damping, Span<float> logOdds, int stride)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(sweeps);
        ArgumentOutOfRangeException.ThrowIfLessThan(stride, graph.OutputCount);
        if (damping is not (>= 0 and < 1))
        {
            throw new ArgumentOutOfRangeException(nameof(damping), damping, "Expected a damping from 0 to below 1.");
        }

        switch (lanes)
        {
            case 16:
                Run<Lanes512>(shots, sweeps, damping, logOdds, stride);
                break;
            case 8:
                Run<Lanes256>(shots, sweeps, damping, logOdds, stride);
                break;
            case 4:
                Run<Lanes128>(shots, sweeps, damping, logOdds, stride);
                break;
            default:
                Run<OneLane>(shots, sweeps, damping, logOdds, stride);
                break;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private unsafe void Run<T>(Shots shots, int sweeps, float damping, Span<float> logOdds, int stride)
        where T : unmanaged, ILanes<T>
    {
        var kernel = new SumProduct<T>(graph.Tanner);
        var syndrome = new Span<float>(kernel.Syndrome, graph.DetectorCount * T.Count);
        Span<T> tile = stackalloc T[TileOutputs];
        for (int first = 0; first < shots.Count; first += T.Count)
        {
            int used = Math.Min(T.Count, shots.Count - first);
            syndrome.Clear();
            for (int lane = 0; lane < used; lane++)
            {
                shots.CopyToLane(first + lane, syndrome, lane, T.Count);
            }

            kernel.LoadPriors(graph.PriorOdds);
            kernel.Run(sweeps, damping);
            for (int output = 0; output < graph.OutputCount; output += TileOutputs)
            {
                int width = Math.Min(TileOutputs, graph.OutputCount - output);
                kernel.ReadOutputs(graph, output, tile[..width]);
                for (int lane = 0; lane < used; lane++)
                {
                    CopyFromLane(tile, lane, logOdds.Slice(((first + lane) * stride) + output, width));
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal static void CopyFromLane<T>(Span<T> tile, int lane, Span<float> row)
        where T : unmanaged, ILanes<T>
    {
        ref float source = ref MemoryMarshal.Cast<T, float>(tile)[lane];
        for (int index = 0; index < row.Length; index++)
        {
            row[index] = Unsafe.Add(ref source, (nint)(uint)index * T.Count);
        }
    }

    /// <summary>Syndromes, either packed or soft.</summary>
    private readonly ref struct Shots(ReadOnlySpan<byte> packed, ReadOnlySpan<float> soft, int count)
    {
        private readonly ReadOnlySpan<byte> _packed = packed;
        private readonly ReadOnlySpan<float> _soft = soft;

        public int Count { get; } = count;

        /// <summary>Writes one shot into a lane of <paramref name="syndrome"/>, which is [detector, lane] and starts at zero.</summary>
        public void CopyToLane(int shot, Span<float> syndrome, int lane, int laneCount)
        {
            int bytes = _packed.Length / Count;
            foreach (int detector in Bits.Ones(_packed.Slice(shot * bytes, bytes)))
            {
                syndrome[(detector * laneCount) + lane] = 1;
            }

            int width = _soft.Length / Count;
            for (int detector = 0; detector < width; detector++)
            {
                syndrome[(detector * laneCount) + lane] = _soft[(shot * width) + detector];
            }
        }
    }
}
