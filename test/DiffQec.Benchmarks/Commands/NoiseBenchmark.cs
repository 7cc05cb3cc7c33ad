namespace DiffQec.Benchmarks;

/// <summary>Sampling beside Stim's, and how reading and sampling grow with the model.</summary>
internal sealed class NoiseBenchmark()
    : BenchmarkCommand("noise", "Samples error models beside Stim, and reads and samples them at ten times the size.")
{
    private const int Turns = 3;

    protected override void Run(BenchmarkRun run)
    {
        run.Print(Sampling(run));
        run.Print(Growth(run));
        run.Print(ShotFiles(run));
    }

    private static DetectorErrorModel SurfaceCode(int distance, int rounds, double noise) =>
        StimCircuit.SurfaceCodeMemory(distance, rounds, new CircuitNoise
        {
            AfterCliffordDepolarization = noise,
            BeforeRoundDataDepolarization = noise,
            BeforeMeasureFlipProbability = noise,
            AfterResetFlipProbability = noise,
        }).ToErrorModel();

    /// <summary>Both sides are whole processes that start, read the model and write b8 to a file.</summary>
    private static ResultTable Sampling(BenchmarkRun run)
    {
        var table = new ResultTable(
            "sampling", "model", "shots", "diffqec s", "stim s", "ratio", "us a shot in batches of 128");
        Peer? stim = Peer.Find("stim");
        (string, DetectorErrorModel, int)[] cases =
        [
            ("d=3, 3 rounds, p=0.01", SurfaceCode(3, 3, 0.01), 20_000_000),
            ("d=5, 5 rounds, p=0.01", SurfaceCode(5, 5, 0.01), 5_000_000),
            ("d=17, 17 rounds, p=0.001", SurfaceCode(17, 17, 0.001), 200_000),
            ("d=17, 17 rounds, p=0.005", SurfaceCode(17, 17, 0.005), 200_000),
            ("d=17, code capacity, p=0.12", StimCircuit.CodeCapacity(17, 0.12).ToErrorModel(), 3_000_000),
        ];
        foreach ((string name, DetectorErrorModel model, int fullShots) in cases)
        {
            model.Save(run.Scratch.Path("model.dem"));
            int shots = run.Scaled(fullShots);
            string[] arguments =
            [
                "sample_dem", "--in", run.Scratch.Path("model.dem"), "--shots", $"{shots}",
                "--out", run.Scratch.Path("shots.b8"), "--out_format", "b8",
            ];
            var sampler = new NoiseSampler(model);
            double[] seconds = BenchmarkRun.BestSeconds(
                Turns, () => Peer.Tool.Run(arguments), () => stim?.Run(arguments), () =>
                    Sample(sampler, model, shots, batchSize: 128));
            double? stimSeconds = stim is null ? null : seconds[1];
            table.Add(name, shots, seconds[0], stimSeconds, seconds[0] / stimSeconds, 1e6 * seconds[2] / shots);
        }

        return table;
    }

    private static ResultTable Growth(BenchmarkRun run)
    {
        var table = new ResultTable(
            "growth", "rounds at distance 11", "errors", "file MB", "read s",
            "allocated MB", "kept MB", "us a sampled shot");
        int shots = run.Scaled(4096);
        foreach (int rounds in new[] { run.Scaled(100), 10 * run.Scaled(100), 30 * run.Scaled(100) })
        {
            string path = run.Scratch.Path("model.dem");
            SurfaceCode(11, rounds, 0.001).Save(path);
            (long keptBefore, long allocatedBefore) =
                (GC.GetTotalMemory(forceFullCollection: true), GC.GetAllocatedBytesForCurrentThread());
            var model = DetectorErrorModel.Load(path);
            var sampler = new NoiseSampler(model);
            (long kept, long allocated) =
                (GC.GetTotalMemory(forceFullCollection: true), GC.GetAllocatedBytesForCurrentThread());
            double[] seconds = BenchmarkRun.BestSeconds(
                Turns, () => DetectorErrorModel.Load(path), () => Sample(sampler, model, shots, batchSize: 1024));
            table.Add(
                rounds, model.ErrorCount, new FileInfo(path).Length / 1e6, seconds[0],
                (allocated - allocatedBefore) / 1e6, (kept - keptBefore) / 1e6, 1e6 * seconds[1] / shots);
        }

        return table;
    }

    private static ResultTable ShotFiles(BenchmarkRun run)
    {
        var table = new ResultTable(
            "shot-files", "format, 600 detectors", "ns to read a shot",
            "ns at ten times the shots", "KB allocated", "KB at ten times the shots");
        DetectorErrorModel model = SurfaceCode(5, 25, 0.003);
        var batch = ShotBatch.ForStreaming(model.DetectorCount, model.ObservableCount);
        foreach (ShotFormat format in Enum.GetValues<ShotFormat>())
        {
            (double Nanoseconds, double Kilobytes) small = Measure(format, run.Scaled(20)),
                large = Measure(format, 10 * run.Scaled(20));
            table.Add(format.Name(), small.Nanoseconds, large.Nanoseconds, small.Kilobytes, large.Kilobytes);
        }

        return table;

        (double, double) Measure(ShotFormat format, int batches)
        {
            string path = run.Scratch.Path("shots");
            using var writer = ShotWriter.Create(path, format, model.DetectorCount, 0);
            new NoiseSampler(model).Sample(seed: 1, batch.Capacity, batch);
            for (int written = 0; written < batches; written++)
            {
                writer.Write(batch);
            }

            writer.Complete();
            long before = GC.GetAllocatedBytesForCurrentThread();
            double seconds = BenchmarkRun.BestSeconds(Turns, () => ReadAll(path, format, batch))[0];
            return (1e9 * seconds / writer.ShotCount, (GC.GetAllocatedBytesForCurrentThread() - before) / 1e3 / Turns);
        }
    }

    private static void ReadAll(string path, ShotFormat format, ShotBatch batch)
    {
        using var reader = ShotReader.Open(
            TextInput.OpenFile(path), path, format, batch.DetectorCount, batch.ObservableCount);
        while (reader.Read(batch))
        {
        }
    }

    private static void Sample(NoiseSampler sampler, DetectorErrorModel model, int shots, int batchSize)
    {
        var batch = new ShotBatch(model.DetectorCount, model.ObservableCount, batchSize);
        for (int done = 0; done < shots; done += batchSize)
        {
            sampler.Sample((ulong)done, Math.Min(batchSize, shots - done), batch);
        }
    }
}
