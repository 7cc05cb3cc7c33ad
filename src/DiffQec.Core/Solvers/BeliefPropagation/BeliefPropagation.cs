using System.Runtime.CompilerServices;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Sum-product belief propagation with a serial schedule and one shot in each vector lane. A shot's result is the same,
/// bit for bit, whatever its lane and its neighbours. An instance holds no memory of its own.
/// </summary>
/// <param name="graph">The errors and the outputs.</param>
/// <param name="lanes">The vector width to use: 1, 4, 8 or 16.</param>
internal sealed class BeliefPropagation(BeliefGraph graph, int lanes)
{
    public BeliefPropagation(BeliefGraph graph)
        : this(graph, Lanes)
    {
    }

    /// <summary>How many shots this processor runs at once. Up to four take narrow vectors, and less memory.</summary>
    public static int Lanes => LaneWidth.Widest;

    /// <summary>Estimates, for each shot, the posterior that each output is toggled.</summary>
    /// <param name="syndromes">Packed detection events: [shot, byte].</param>
    /// <param name="count">The number of shots.</param>
    /// <param name="iterations">How often each detector is updated. With none, the results are the priors.</param>
    /// <param name="damping">The share of its old logarithm that a message keeps, from 0 to below 1.</param>
    /// <param name="logOdds">Receives ln(p / (1 - p)), between -30 and 30, at [shot * stride + output].</param>
    /// <param name="stride">The distance between the results of two shots.</param>
    public void Run(
        ReadOnlySpan<byte> syndromes, int count, int iterations, float damping, Span<float> logOdds, int stride) =>
        Run(new Syndromes(syndromes, graph.DetectorCount, count), iterations, damping, logOdds, stride);

    /// <summary>The same for detectors that may have fired with a chance from 0 to 1.</summary>
    public void Run(
        in Syndromes shots,
        int iterations,
        float damping,
        Span<float> logOdds,
        int stride,
        ExtrinsicBeliefs extrinsic = default) =>
        LaneWidth.Run(
            Math.Min(lanes, shots.Count <= 4 ? 4 : lanes),
            new Work(graph, shots, iterations, damping, logOdds, stride, extrinsic));

    private readonly ref struct Work(
        BeliefGraph graph,
        Syndromes shots,
        int iterations,
        float damping,
        Span<float> logOdds,
        int stride,
        ExtrinsicBeliefs extrinsic) : ILaneWork
    {
        private readonly Syndromes _shots = shots;
        private readonly Span<float> _logOdds = logOdds;
        private readonly ExtrinsicBeliefs _extrinsic = extrinsic;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public unsafe void Run<T>()
            where T : unmanaged, ILanes<T>
        {
            ArgumentOutOfRangeException.ThrowIfLessThan(stride, graph.OutputCount);
            IExtrinsicStage? stage = _extrinsic.Stage;
            int kept = stage is null ? 0 : graph.PriorOdds.Length;
            var kernel = new SumProduct<T>(graph.Tanner, kept, stage?.Room ?? 0);
            var syndrome = new Span<float>(kernel.Syndrome, graph.DetectorCount * T.Count);
            for (int first = 0; first < _shots.Count; first += T.Count)
            {
                int used = Math.Min(T.Count, _shots.Count - first);
                syndrome.Clear();
                for (int lane = 0; lane < used; lane++)
                {
                    CopyToLane(first + lane, syndrome, lane, T.Count);
                }

                kernel.LoadPriors(graph.PriorOdds);
                for (int lane = 0; lane < used && !_shots.Priors.IsEmpty; lane++)
                {
                    Vary(_shots.Priors[first + lane], (float*)kernel.Odds + lane, T.Count);
                }

                new Span<T>(kernel.Odds, kept).CopyTo(new(kernel.Spare, kept));
                kernel.Run(iterations, damping);
                BeliefOutputs<T>.ReadRows(graph, kernel.Odds, used, _logOdds[(first * stride)..], stride);
                if (_extrinsic.Graph is BeliefGraph other)
                {
                    foreach (int detector in Bits.Ones(_extrinsic.Forgotten))
                    {
                        kernel.Forget(detector);
                    }

                    int bytes = Bits.ByteCount(graph.DetectorCount), outputs = other.OutputCount;
                    stage?.Run(_shots.Packed[(first * bytes)..], used, kernel.Spare, kernel.Odds, kernel.Later);
                    T* odds = stage is null ? kernel.Odds : kernel.Spare;
                    BeliefOutputs<T>.ReadRows(other, odds, used, _extrinsic.LogOdds[(first * outputs)..], outputs);
                }
            }
        }

        private unsafe void Vary(ReadOnlySpan<float> values, float* lane, int laneCount)
        {
            VaryingParities varying = graph.Varying!;
            for (int place = 0; place < varying.Variables.Length; place++)
            {
                if (varying.Odds(place, values) is float odds and not float.NaN)
                {
                    lane[(long)varying.Variables[place] * laneCount] = odds;
                }
            }
        }

        /// <summary>
        /// Writes one shot into a lane of <paramref name="syndrome"/>, which is [detector, lane] and starts at zero.
        /// </summary>
        private void CopyToLane(int shot, Span<float> syndrome, int lane, int laneCount)
        {
            foreach (int detector in Bits.Ones(_shots.PackedOf(shot)))
            {
                syndrome[(detector * laneCount) + lane] = 1;
            }

            ReadOnlySpan<float> shares = _shots.SharesOf(shot);
            for (int detector = 0; detector < shares.Length; detector++)
            {
                syndrome[(detector * laneCount) + lane] = shares[detector];
            }
        }
    }
}
