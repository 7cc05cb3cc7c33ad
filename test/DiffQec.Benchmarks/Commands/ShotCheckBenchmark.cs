namespace DiffQec.Benchmarks;

/// <summary>What the check on shots adds to a whole run of the tool.</summary>
internal sealed class ShotCheckBenchmark()
    : BenchmarkCommand("shot_check", "The tool's time to match a million shots, with and without the check on them.")
{
    protected override void Run(BenchmarkRun run)
    {
        // The package is compiled ahead, while a plain build compiles the check on every run.
        (Peer tool, string build) = Peer.Find("diffqec", otherwise: "the plain build is timed") is Peer installed
            ? (installed, "installed")
            : (Peer.Tool, "plain");
        ResultTable table = new(
            "shot-check", "build", "distance", "rounds", "turns", "seconds", "added_milliseconds", "added_percent");
        foreach ((int distance, int rounds, int turns) in ((int, int, int)[])[(3, 3, 150), (3, 25, 30), (5, 25, 20)])
        {
            var shots = Workload.Generated(run.Scratch, distance, rounds, 0.005, _ => run.Scaled(1_000_000));
            string[] line = [.. shots.CountMistakesArguments(), "--threads", "1"];
            double[] seconds = BenchmarkRun.BestSeconds(
                run.Scaled(turns), () => tool.Run([.. line, "--no_shot_check"]), () => tool.Run(line));
            double added = seconds[1] - seconds[0];
            table.Add(build, distance, rounds, run.Scaled(turns), seconds[0], 1e3 * added, 100 * added / seconds[0]);
        }

        run.Print(table);
    }
}
