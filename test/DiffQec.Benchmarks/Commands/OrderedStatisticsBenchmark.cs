using System.Globalization;
using System.Text.RegularExpressions;

namespace DiffQec.Benchmarks;

/// <summary>
/// The untrained search beside Tesseract, on one thread. On the reference sets Tesseract would take most of an hour, so its mistakes
/// are those stored with the shots, and it is timed on the first shots only. On mirror circuits it decodes all the shots.
/// </summary>
internal sealed partial class OrderedStatisticsBenchmark()
    : BenchmarkCommand("bp_osd", "Mistakes and time a shot of bp_osd and Tesseract, on codes that matching cannot decode.")
{
    private static readonly string[] ShortBeam =
        ["--beam", "15", "--beam-climbing", "--num-det-orders", "16", "--det-order-index", "--no-revisit-dets", "--pqlimit", "200000"];

    private static readonly string[] NarrowBeam = ["--beam", "10", "--num-det-orders", "1", "--no-revisit-dets", "--pqlimit", "200000"];

    protected override void Run(BenchmarkRun run)
    {
        var tesseract = Peer.Find("tesseract");
        var table = new ResultTable(
            "bp-osd", "Model", "Shots", "Mistakes", "Tesseract's", "Right per qubit, %", "Tesseract's, %", "us a shot", "Tesseract's us", "Time ratio");

        void Compare(string name, DetectorErrorModel model, ShotBatch shots, string[] settings, int peerShots, string? storedPredictions)
        {
            using IShotDecoder decoder = new OrderedStatisticsDecoderFactory(model).CreateDecoder();
            var results = new DecodedBatch(model.ObservableCount, shots.Count);
            double ours = 1e6 * BenchmarkRun.BestSeconds(2, () => decoder.Decode(shots.Syndromes, shots.Count, results))[0] / shots.Count;
            double? theirs = tesseract is null ? null : Microseconds(tesseract, settings, model, shots, Math.Min(peerShots, shots.Count), run);
            string? predictions = storedPredictions ?? (tesseract is null ? null : run.Scratch.Path("predicted.01"));
            (int Mistakes, double Right) score = Score(shots, (shot, observable) => Bits.Get(results.Flips(shot), observable));
            string[]? lines = predictions is null ? null : File.ReadAllLines(predictions);
            (int Mistakes, double Right)? peerScore = lines is null ? null : Score(shots, (shot, observable) => lines[shot][observable] == '1');
            table.Add(name, shots.Count, score.Mistakes, peerScore?.Mistakes, score.Right, peerScore?.Right, ours, theirs, ours / theirs);
        }

        (string Name, int Shots, string[] Settings, int TimedShots)[] sets =
            [("transversal_cx_d3", 20_000, ShortBeam, 2000), ("color_superdense_d5", 10_000, ShortBeam, 200), ("bicycle_72_12_6", 2000, NarrowBeam, 50)];
        foreach ((string name, int count, string[] settings, int timedShots) in OutsideData.SkipReason is null ? sets : [])
        {
            string folder = OutsideData.Path("reference", "decoding", name);
            DetectorErrorModel model = StimCircuit.Load(Path.Combine(folder, "circuit.stim")).ToErrorModel(decompose: false);
            var shots = new ShotBatch(model.DetectorCount, model.ObservableCount, Math.Min(count, run.Scaled(count)));
            using var reader = ShotReader.Open(
                File.OpenRead(Path.Combine(folder, "detection_events.b8")), name, ShotFormat.B8, model.DetectorCount, model.ObservableCount,
                labels: File.OpenRead(Path.Combine(folder, "obs_flips_actual.01")), labelsName: name);
            reader.Read(shots);
            Compare(name, model, shots, settings, run.Scaled(timedShots), Path.Combine(folder, "obs_flips_predicted_by_tesseract.01"));
        }

        for (int depth = 1; depth <= 5; depth++)
        {
            DetectorErrorModel model = StimCircuit.Mirror(new MirrorCircuitOptions { Depth = depth, Seed = depth }).ToErrorModel(decompose: false);
            var shots = new ShotBatch(model.DetectorCount, model.ObservableCount, run.Scaled(2000)) { Count = run.Scaled(2000) };
            new NoiseSampler(model).Sample(seed: 2024, shots.Count, shots.Syndromes, shots.Labels);
            Compare($"mirror, {4 * depth} layers", model, shots, ShortBeam, shots.Count, storedPredictions: null);
        }

        run.Print(table);
    }

    private static (int Mistakes, double Right) Score(ShotBatch shots, Func<int, int, bool> predicted)
    {
        int[] wrong = [.. Enumerable.Range(0, shots.Count).Select(shot =>
            Enumerable.Range(0, shots.ObservableCount).Count(observable => predicted(shot, observable) != Bits.Get(shots.Label(shot), observable)))];
        return (wrong.Count(count => count > 0), 100 * (1 - (wrong.Average() / shots.ObservableCount)));
    }

    /// <summary>Runs Tesseract on the first shots, and reads the decoding time that it reports.</summary>
    private static double Microseconds(Peer tesseract, string[] settings, DetectorErrorModel model, ShotBatch shots, int count, BenchmarkRun run)
    {
        model.Save(run.Scratch.Path("model.dem"));
        File.WriteAllBytes(run.Scratch.Path("shots.b8"), shots.Syndromes.AsSpan(0, count * shots.SyndromeBytes));
        PeerResult result = tesseract.Run([
            "--dem", run.Scratch.Path("model.dem"), "--in", run.Scratch.Path("shots.b8"), "--in-format", "b8",
            "--out", run.Scratch.Path("predicted.01"), "--out-format", "01", "--threads", "1", .. settings]);
        return 1e6 * double.Parse(TotalSeconds().Match(result.Output).Groups[1].Value, CultureInfo.InvariantCulture) / count;
    }

    [GeneratedRegex(@"total_time_seconds = (\S+)")]
    private static partial Regex TotalSeconds();
}
