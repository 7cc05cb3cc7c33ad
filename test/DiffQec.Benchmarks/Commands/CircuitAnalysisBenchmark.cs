namespace DiffQec.Benchmarks;

/// <summary>
/// Times whole runs of <c>analyze_errors</c>, from the start of the process to the written model, as a user sees them.
/// </summary>
internal sealed class CircuitAnalysisBenchmark()
    : BenchmarkCommand(
        "analysis", "Error analysis of a distance-17 surface code beside Stim, and at ten times the size.")
{
    protected override void Run(BenchmarkRun run)
    {
        Peer? stim = Peer.Find("stim");
        var table = new ResultTable(
            "circuit-analysis", "Distance", "Rounds", "Detectors", "Seconds",
            "Stim's seconds", "Ratio to Stim", "Seconds, folded", "Stim's seconds, folded",
            "Peak MB", "Stim's peak MB", "Time growth", "Memory growth");
        (double Seconds, double Megabytes)? first = null;
        foreach ((int distance, int fullRounds) in ((int, int)[])[(17, 17), (17, 170), (53, 17)])
        {
            int rounds = run.Scaled(fullRounds);
            var circuit = StimCircuit.SurfaceCodeMemory(distance, rounds, CircuitNoise.Uniform(0.001));
            circuit.Save(run.Scratch.Path("circuit.stim"));
            string[] command =
            [
                "analyze_errors", "--decompose_errors", "--in", run.Scratch.Path("circuit.stim"),
                "--out", run.Scratch.Path("model.dem"),
            ];
            var turns = Enumerable.Range(0, Math.Min(3, run.Scaled(3)))
                .Select(_ =>
                    (
                        Ours: Peer.Tool.Run(command),
                        OursFolded: Peer.Tool.Run([.. command, "--fold_loops"]),
                        Stim: stim?.Run(command),
                        Folded: stim?.Run([.. command, "--fold_loops"])))
                .ToList();

            (double seconds, double megabytes) =
                (turns.Min(turn => turn.Ours.Seconds), turns.Max(turn => turn.Ours.PeakBytes) / 1e6);
            double? stimSeconds = turns.Min(turn => turn.Stim?.Seconds);
            first ??= (seconds, megabytes);
            table.Add(
                distance, rounds, circuit.DetectorCount, seconds, stimSeconds,
                seconds / stimSeconds, turns.Min(turn => turn.OursFolded.Seconds),
                turns.Min(turn => turn.Folded?.Seconds),
                megabytes, turns.Max(turn => turn.Stim?.PeakBytes) / 1e6,
                seconds / first.Value.Seconds, megabytes / first.Value.Megabytes);
        }

        run.Print(table);
    }
}
