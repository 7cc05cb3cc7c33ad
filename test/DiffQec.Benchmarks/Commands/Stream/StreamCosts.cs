using System.Diagnostics;

namespace DiffQec.Benchmarks;

/// <summary>What a stream costs: time a round, latency after the last one, and the tool's memory.</summary>
internal static class StreamCosts
{
    private const int Turns = 5;
    private const int LatencyShots = 10_000;

    /// <summary>
    /// Times one long shot, pushed round by round, beside PyMatching on whole shots: short ones of as many rounds as
    /// the distance, and long ones of a thousand.
    /// </summary>
    public static ResultTable Speed(
        BenchmarkRun run, string text, (string Name, DecoderRecipe Recipe)[] decoders, int seed)
    {
        ResultTable table = new(
            "stream-speed",
            "experiment", "decoder", "round_microseconds", "pymatching_short_microseconds", "ratio_to_short",
            "pymatching_long_microseconds", "ratio_to_long", "two_threads_to_one",
            "push_median", "push_p99", "push_p999", "latency_median", "latency_p99", "latency_p999");
        string[] fields = text.Split(':');
        int distance = int.Parse(fields[1], System.Globalization.CultureInfo.InvariantCulture);
        SampledExperiment Of(int rounds, int shots) =>
            SampledExperiment.Parse($"{string.Join(':', fields[..3])}:{rounds}", shots, seed);

        SampledExperiment experiment = SampledExperiment.Parse(text, 1, seed);
        SampledExperiment ending = Of(20 * distance, run.Scaled(LatencyShots));
        ShotBatch shot = experiment.Chunks().Single();
        int[] lengths = [distance, 1000];
        using ScratchFolder other = new();
        Workload[] whole =
        [
            .. lengths.Select(rounds => Of(rounds, run.Scaled(1_000_000 / rounds)))
                .Zip([run.Scratch, other], (own, folder) => Workload.Of(folder, own.Noise, own.Chunks().First())),
        ];
        Peer? pymatching = Peer.Find("pymatching");
        foreach ((string name, DecoderRecipe recipe) in decoders)
        {
            using ShotDecoder one = new(recipe, shot.DetectorCount, experiment.Noise, threads: 1, window: new());
            using ShotDecoder two = new(recipe, shot.DetectorCount, experiment.Noise, threads: 2, window: new());
            using StreamingDecoder stream = one.OpenStream();
            byte[] flips = new byte[shot.LabelBytes];
            double[] peer = [double.PositiveInfinity, double.PositiveInfinity];
            void TimePeer(int kind) => peer[kind] = pymatching?.Run(whole[kind].CountMistakesArguments()) is { } result
                ? Math.Min(peer[kind], Timing.Of(result).Microseconds / lengths[kind])
                : double.NaN;
            double[] seconds = BenchmarkRun.BestSeconds(
                Turns,
                () => Push(stream, shot.Syndromes, flips, null),
                () => one.Decode(shot.Syndromes, flips),
                () => two.Decode(shot.Syndromes, flips),
                () => TimePeer(0),
                () => TimePeer(1));
            List<double> pushes = new(stream.RoundCount);
            Push(stream, shot.Syndromes, flips, pushes);
            double each = 1e6 * seconds[0] / (stream.RoundCount - 1);
            ScaleStudy.AddRow(table,
            [
                text, name, each, peer[0], each / peer[0], peer[1], each / peer[1], seconds[1] / seconds[2],
                .. Percentiles(pushes), .. Percentiles(Latencies(recipe, ending)),
            ]);
        }

        return table;
    }

    /// <summary>Runs the tool from a circuit to one shot, and from the two to a prediction.</summary>
    public static ResultTable Memory(BenchmarkRun run, string[] experiments, int seed)
    {
        ResultTable table = new(
            "stream-memory",
            "experiment", "sample_seconds", "sample_megabytes", "predict_seconds", "predict_megabytes");
        (string circuit, string events) = (run.Scratch.Path("long.stim"), run.Scratch.Path("long.b8"));
        foreach (string[] fields in experiments.Select(text => text.Split(':')))
        {
            Peer.Tool.Run(
                "gen", "--code", "surface_code", "--distance", fields[1], "--si1000", fields[2], "--rounds", fields[3],
                "--out", circuit);
            PeerResult sample = Peer.Tool.Run("sample_dem", "--circuit", circuit, "--seed", $"{seed}", "--out", events);
            PeerResult predict = Peer.Tool.Run(
                "predict", "--decoder", "diffqec", "--circuit", circuit, "--window", "auto", "--in", events);
            ScaleStudy.AddRow(table,
            [
                string.Join(':', fields), sample.Seconds, sample.PeakBytes >> 20, predict.Seconds,
                predict.PeakBytes >> 20,
            ]);
        }

        return table;
    }

    private static object[] Percentiles(List<double> values)
    {
        values.Sort();
        return [.. ((double[])[0.5, 0.99, 0.999]).Select(share => values[(int)(share * values.Count)])];
    }

    /// <summary>The microseconds of each shot's last call, after a first few shots that warm the stream up.</summary>
    private static List<double> Latencies(DecoderRecipe recipe, SampledExperiment experiment)
    {
        using ShotDecoder decoder = new(recipe, experiment.Noise.DetectorCount, experiment.Noise, window: new());
        using StreamingDecoder stream = decoder.OpenStream();
        ShotBatch shots = experiment.Chunks().First();
        (List<double> latencies, List<double> pushes, byte[] flips) = ([], [], new byte[shots.LabelBytes]);
        for (int shot = -shots.Count / 10; shot < shots.Count; shot++)
        {
            pushes.Clear();
            Push(stream, shots.Syndrome(Math.Abs(shot)), flips, pushes);
            latencies.AddRange(shot < 0 ? [] : [pushes[^1]]);
        }

        return latencies;
    }

    private static void Push(StreamingDecoder stream, ReadOnlySpan<byte> shot, byte[] flips, List<double>? microseconds)
    {
        stream.Reset();
        Span<byte> room = stackalloc byte[1024];
        for (int first = 0, count; (count = stream.NextRoundDetectors) > 0; first += count)
        {
            Span<byte> round = room[..Bits.ByteCount(count)];
            Bits.Extract(shot, first, count, round);
            long start = microseconds is null ? 0 : Stopwatch.GetTimestamp();
            if (stream.PushedRounds < stream.RoundCount - 1)
            {
                stream.Push(round);
            }
            else
            {
                stream.Finish(round, flips);
            }

            microseconds?.Add(1e6 * (Stopwatch.GetTimestamp() - start) / Stopwatch.Frequency);
        }
    }
}
