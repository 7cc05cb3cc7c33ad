namespace DiffQec.Benchmarks;

/// <summary>
/// One thread's warm time beside correlated PyMatching's, and the tool's peak memory and time to its first shot. The
/// experiments take turns, so that a busy spell hits them alike.
/// </summary>
internal static class SizePart
{
    private const int Turns = 5;

    /// <param name="run">The run.</param>
    /// <param name="experiments">The first has its count of shots, and the others as many detectors in all.</param>
    public static ResultTable Run(BenchmarkRun run, SampledExperiment[] experiments)
    {
        ResultTable table = new(
            "cascade-size",
            "experiment", "detectors", "shots", "microseconds", "correlated_pymatching_microseconds", "megabytes",
            "start_seconds");
        long detectors = (long)experiments[0].ShotCount * experiments[0].Noise.DetectorCount;
        Peer? pymatching = Peer.Find("pymatching");
        List<(ScratchFolder Folder, Workload Shots, ShotDecoder Decoder)> cases = [];
        foreach (SampledExperiment experiment in experiments)
        {
            ScratchFolder folder = new();
            int count = (int)Math.Max(1, detectors / experiment.Noise.DetectorCount);
            var shots = Workload.Of(folder, experiment.Noise, (experiment with { ShotCount = count }).Chunks().First());
            cases.Add((folder, shots, experiment.OpenPretrained(DiffQecEffort.Balanced)));
        }

        (double Ours, double? Theirs)[][] turns =
        [
            .. Enumerable.Range(0, run.Scaled(Turns)).Select(_ => cases.Select(own => (
                own.Shots.CountMistakes(own.Decoder.Pool).Microseconds,
                pymatching?.Run([.. own.Shots.CountMistakesArguments(), "--enable_correlations"]) is { } result
                    ? Timing.Of(result).Microseconds
                    : (double?)null)).ToArray()),
        ];
        foreach ((int index, (ScratchFolder folder, Workload all, ShotDecoder decoder)) in cases.Index())
        {
            static PeerResult Tool(Workload shots) =>
                Peer.Tool.Run([.. shots.CountMistakesArguments(), "--decoder", "diffqec", "--threads", "1"]);
            ScaleStudy.AddRow(table,
            [
                experiments[index].Name, decoder.DetectorCount, all.Shots.Count, turns.Min(turn => turn[index].Ours),
                turns.Min(turn => turn[index].Theirs), Tool(all).PeakBytes / 1e6, Tool(all.Take(1)).Seconds,
            ]);
            decoder.Dispose();
            folder.Dispose();
        }

        return table;
    }
}
