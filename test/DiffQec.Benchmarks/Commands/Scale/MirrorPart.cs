using DiffQec.Cli;

namespace DiffQec.Benchmarks;

/// <summary>
/// One model for the family of distance-3 mirror circuits with CNOTs and MCCD's noise, tested on circuits of other
/// seeds beside the pretrained model and Tesseract.
/// </summary>
internal sealed class MirrorPart(ScaleStudy study)
{
    private const int FirstTestSeed = 1_000_000;

    private readonly int _qubits = study.Run.Get(study.Flags.Qubits);
    private readonly bool _asMccd = study.Run.Get(study.Flags.AsMccd);

    public int[] Depths => study.List(study.Flags.Depths, 1, 2, 3, 4, 5);

    public TrainedModel Model()
    {
        int[] depths = study.List(study.Flags.TrainDepths, 1, 2, 3, 4, 5);
        int circuits = study.Run.Get(study.Flags.TrainCircuits);
        return study.Model(
            $"mirror_qubits{_qubits}_depths{ScaleStudy.Join(depths)}_circuits{circuits}{(_asMccd ? "_mccd" : "")}",
            () => depths.SelectMany(depth => Enumerable.Range(0, circuits).Select(seed => Noise(depth, seed))));
    }

    public TestShots[] Tests(int depth)
    {
        int circuits = study.Run.Get(study.Flags.TestCircuits);
        return
        [
            .. Enumerable.Range(0, circuits).Select(index =>
                study.Sample(Noise(depth, FirstTestSeed + index), Math.Max(1, study.Shots(2000) / circuits), index)),
        ];
    }

    public void Run()
    {
        TrainedModel trained = Model();
        int? peerShots = study.Run.Get(study.Flags.TesseractShots);
        Peer? tesseract = peerShots == 0 ? null : Peer.Find("tesseract");

        // A shallow family is small, so another seed can give a noise model that was trained on.
        // The table says how often.
        var table = new ResultTable(
            $"mirror-qubits{_qubits}-depths{ScaleStudy.Join(Depths)}",
            "Depth", "Layers", "Circuits", "Also trained on", "Decoder", "Shots",
            "Accuracy a qubit, %", "Accuracy low", "Accuracy high",
            "Shots shared with Tesseract", "Points above Tesseract", "Points low", "Points high", "us a shot");
        foreach (int depth in Depths)
        {
            TestShots[] tests = Tests(depth);
            int seen = tests.Count(
                test => trained.NoiseModels.Any(noise => noise.Fingerprint == test.Noise.Fingerprint));
            TestShots[] shared = tesseract is null
                ? []
                : [.. tests.Select(test => test.First(Math.Max(1, (peerShots ?? int.MaxValue) / tests.Length)))];
            (byte[] Flips, double SecondsPerShot)[] peer =
            [
                .. shared.Select(test =>
                    PeerDecoding.Tesseract(tesseract!, study.Run.Scratch, test, study.Threads, PeerDecoding.ShortBeam)),
            ];
            double[] theirs = Accuracies(shared, peer.Select(result => result.Flips));

            void Add(string name, TestShots[] decoded, byte[][] flips, double? seconds)
            {
                double[] accuracies = Accuracies(decoded, flips);
                IntervalEstimate? above = theirs.Length == 0
                    ? null
                    : Estimates.Mean([.. Accuracies(shared, flips).Zip(theirs, (ours, other) => ours - other)]);
                ScaleStudy.AddRow(table,
                [
                    depth, 4 * depth, tests.Length, seen, name, accuracies.Length,
                    .. TwoDecimals(Estimates.Mean(accuracies)), theirs.Length, .. TwoDecimals(above), seconds * 1e6,
                ]);
            }

            foreach ((string name, TrainedModel model) in
                study.WithGuide(trained).Append(("Pretrained", PretrainedModel.For(tests[0].Noise).Model)))
            {
                (byte[] Flips, double? Seconds)[] results =
                    [.. tests.Select((test, index) => study.Decode(model, test, timed: index == 0))];
                Add(name, tests, [.. results.Select(result => result.Flips)], results[0].Seconds);
            }

            if (tesseract is not null)
            {
                Add(
                    "Tesseract, short beam",
                    shared,
                    [.. peer.Select(result => result.Flips)],
                    peer.Average(result => result.SecondsPerShot));
            }
        }

        study.Run.Print(table);
    }

    private static IEnumerable<object?> TwoDecimals(IntervalEstimate? estimate) =>
        ScaleStudy.Cells(estimate).Select(cell => cell is double value ? (object)Math.Round((decimal)value, 2) : null);

    private static double[] Accuracies(TestShots[] tests, IEnumerable<byte[]> predictions) =>
        [.. tests.Zip(predictions).SelectMany(pair => pair.First.Accuracies(pair.Second))];

    private DetectorErrorModel Noise(int depth, int seed)
    {
        CircuitNoise noise = _asMccd ? MirrorNoiseBenchmark.AsStrongAsMccd : CircuitNoise.Mccd;
        return StimCircuit.Mirror(new() { LogicalQubits = _qubits, Depth = depth, Seed = seed, Noise = noise })
            .ToErrorModel(decompose: false);
    }
}
