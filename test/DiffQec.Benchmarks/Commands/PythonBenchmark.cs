using System.CommandLine;
using System.Globalization;

namespace DiffQec.Benchmarks;

/// <summary>What Python adds to the library's time, and how long it takes to start beside PyMatching.</summary>
internal sealed class PythonBenchmark : BenchmarkCommand
{
    private const int BatchShots = 1024;

    private readonly Option<string> _python = new("--python")
    {
        Description = "A Python in which diffqec is installed.",
        DefaultValueFactory = _ => "python3",
    };

    public PythonBenchmark()
        : base("python", "The Python package beside the library, and its start beside PyMatching's.") => Add(_python);

    protected override void Run(BenchmarkRun run)
    {
        Peer python = new(run.Get(_python)!, Path.Combine(AppContext.BaseDirectory, "benchmark.py"));
        run.Print(Batches(run, python));
        if ((Peer.Find("pymatching"), Peer.Find("stim")) is (Peer pymatching, Peer stim))
        {
            run.Print(Start(run, python, pymatching, stim));
        }
    }

    private static double[] Seconds(PeerResult result) =>
        [.. result.Output.Split(' ').Select(word => double.Parse(word, CultureInfo.InvariantCulture))];

    private static double[] Best(int turns, Func<double[]> turn) => Enumerable.Range(0, turns)
        .Select(_ => turn()).Aggregate((best, next) => [.. best.Zip(next, Math.Min)]);

    private static (DetectorErrorModel Noise, ShotBatch Shots, string Events) Sample(
        BenchmarkRun run, int distance, int count)
    {
        SampledExperiment experiment = SampledExperiment.Parse($"surface:{distance}:0.001", count, seed: 1);
        ShotBatch shots = experiment.Chunks().Single();
        File.WriteAllBytes(run.Scratch.Path("events.b8"), shots.Syndromes);
        return (experiment.Noise, shots, run.Scratch.Path("events.b8"));
    }

    private static ResultTable Batches(BenchmarkRun run, Peer python)
    {
        ResultTable table = new(
            "python-batches", "threads", "shots", "library_microseconds", "packed_to_library", "unpacked_to_library");
        (DetectorErrorModel noise, ShotBatch shots, string events) = Sample(run, 7, BatchShots * run.Scaled(25));
        noise.Save(run.Scratch.Path("noise.dem"));
        byte[][] batches = [.. shots.Syndromes.Chunk(BatchShots * shots.SyndromeBytes)];
        byte[] flips = new byte[BatchShots];
        foreach (int threads in ((int[])[1, Environment.ProcessorCount]).Distinct())
        {
            using ShotDecoder library = ShotDecoder.LoadPretrained(noise, new() { Threads = threads });
            double[] best = Best(run.Scaled(15), () =>
            [
                .. BenchmarkRun.BestSeconds(6, () => Array.ForEach(batches, batch => library.Decode(batch, flips))),
                .. Seconds(python.Run("batches", run.Scratch.Path("noise.dem"), events, $"{BatchShots}", $"{threads}")),
            ]);
            table.Add(threads, shots.Count, 1e6 * best[0] / shots.Count, best[1] / best[0], best[2] / best[0]);
        }

        return table;
    }

    private static ResultTable Start(BenchmarkRun run, Peer python, Peer pymatching, Peer stim)
    {
        ResultTable table = new(
            "python-start",
            "model", "pymatching_ms", "prepared_ms", "to_pymatching", "with_numpy_ms", "with_first_batch_ms");
        (string circuit, string dem) = (run.Scratch.Path("circuit.stim"), run.Scratch.Path("start.dem"));
        StimCircuit.Si1000SurfaceCodeMemory(11, 11, 0.001).Save(circuit);
        (string events, string none) = (Sample(run, 11, BatchShots).Events, run.Scratch.Write("none.b8", ""));
        (string, string[])[] models = [("Unrolled", []), ("With loops", ["--fold_loops"])];
        foreach ((string model, string[] flags) in models)
        {
            stim.Run(["analyze_errors", "--decompose_errors", "--in", circuit, "--out", dem, .. flags]);
            double[] best = Best(run.Scaled(30), () =>
            [
                pymatching.Run("predict", "--dem", dem, "--in", none).Seconds,
                .. Seconds(python.Run("start", dem, events)),
            ]);
            table.Add(model, 1e3 * best[0], 1e3 * best[1], best[1] / best[0], 1e3 * best[2], 1e3 * best[3]);
        }

        return table;
    }
}
