namespace DiffQec.Benchmarks;

/// <summary>What the check on shots adds to a whole run of the tool.</summary>
internal sealed class ShotCheckBenchmark()
    : BenchmarkCommand("shot_check", "The tool's time to match a million shots, with and without the check on them.")
{
    // The check ends within these. Whole runs differ from each other by more than it takes, and short ones do not.
    private const int FirstShots = 1 << 15;

    protected override void Run(BenchmarkRun run)
    {
        // The package is compiled ahead, while a plain build compiles the check on every run.
        (Peer tool, string build) = Peer.Find("diffqec", otherwise: "the plain build is timed") is Peer installed
            ? (installed, "installed")
            : (Peer.Tool, "plain");
        ResultTable table = new(
            "shot-check", "build", "distance", "rounds", "seconds", "added_milliseconds", "added_percent");
        foreach ((int distance, int rounds) in ((int, int)[])[(3, 3), (3, 25), (5, 25)])
        {
            var shots = Workload.Generated(run.Scratch, distance, rounds, 0.005, _ => run.Scaled(1_000_000));
            Action Match(Workload own, params string[] flags)
            {
                string[] line = [.. own.CountMistakesArguments(), "--threads", "1", .. flags];
                return () => tool.Run(line);
            }

            double whole = BenchmarkRun.BestSeconds(run.Scaled(5), Match(shots, "--no_shot_check"))[0];
            Workload first = shots.Take(Math.Min(FirstShots, shots.Shots.Count));
            double[] seconds = BenchmarkRun.BestSeconds(run.Scaled(100), Match(first, "--no_shot_check"), Match(first));
            double added = seconds[1] - seconds[0];
            table.Add(build, distance, rounds, whole, 1e3 * added, 100 * added / whole);
        }

        run.Print(table);
    }
}
