namespace DiffQec.Benchmarks;

/// <summary>How many sampled shots each encoder trains on in a second, with default settings.</summary>
internal static class TrainingRate
{
    public static ResultTable Measure(DecodingSuite suite)
    {
        var table = new ResultTable("training", "experiment", "encoder", "weights", "shots a second");
        foreach (int distance in new[] { 3, 5 })
        {
            var workload = Workload.Generated(suite.Run.Scratch, distance, rounds: 5, strength: 0.005, _ => 1);
            foreach (DiffQecEncoder encoder in Enum.GetValues<DiffQecEncoder>().Where(encoder => encoder != DiffQecEncoder.Auto))
            {
                var options = new DiffQecOptions { NoiseModels = [workload.Noise], Encoder = encoder };
                TrainedModel warm = Fit(options with { Steps = 2 });
                TrainingSummary timed = Fit(options with { TimeLimit = TimeSpan.FromSeconds(Math.Max(0.3, 3 * suite.Run.Scale)) }).Summary;
                table.Add(workload.Name, encoder.ToString().ToLowerInvariant(), warm.ParameterCount, timed.Shots / timed.Seconds);
            }
        }

        return table;
    }

    private static TrainedModel Fit(DiffQecOptions options) =>
        Trainer.Fit(options, rows: null, start: null, seed: 1, gpuDeviceId: null, TimeSpan.Zero, CancellationToken.None);
}
