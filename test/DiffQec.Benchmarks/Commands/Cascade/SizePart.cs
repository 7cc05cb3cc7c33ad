namespace DiffQec.Benchmarks;

/// <summary>One thread's warm time, and the tool's peak memory and time to its first shot.</summary>
internal static class SizePart
{
    public static ResultTable Run(BenchmarkRun run, IEnumerable<SampledExperiment> experiments)
    {
        ResultTable table = new(
            "cascade-size", "experiment", "detectors", "shots", "microseconds", "megabytes", "start_seconds");
        foreach (SampledExperiment experiment in experiments)
        {
            var all = Workload.Of(run.Scratch, experiment.Noise, experiment.Chunks().First());
            PeerResult Tool(Workload shots) =>
                Peer.Tool.Run([.. shots.CountMistakesArguments(), "--decoder", "diffqec", "--threads", "1"]);

            using ShotDecoder decoder = experiment.OpenPretrained(DiffQecEffort.Balanced);
            double microseconds = Enumerable.Range(0, 5).Min(_ => all.CountMistakes(decoder.Pool).Microseconds);
            ScaleStudy.AddRow(table,
            [
                experiment.Name, experiment.Noise.DetectorCount, all.Shots.Count, microseconds,
                Tool(all).PeakBytes / 1e6, Tool(all.Take(1)).Seconds,
            ]);
        }

        return table;
    }
}
