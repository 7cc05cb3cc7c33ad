using DiffQec.Cli;

namespace DiffQec.Benchmarks;

/// <summary>Circuits from Tesseract's test data, beside its predictions.</summary>
internal sealed class ReferencePart(ScaleStudy study)
{
    /// <summary>Tesseract takes seconds for each shot of the large bicycle code.</summary>
    private const int SampledShots = 200;

    private string? TesseractData => study.Run.Get(study.Flags.TesseractData);

    private bool IsPretrained => study.Run.Get(study.Flags.Pretrained);

    public (TrainedModel Model, TestShots Test) Load(string set)
    {
        TestShots test = set == ReferenceSets.LargeBicycle ? Sample(set) : Stored(set);
        return (IsPretrained ? PretrainedModel.For(test.Noise).Model : study.Model(set, () => [test.Noise]), test);
    }

    public void Run()
    {
        string[] stored = [ReferenceSets.TransversalCnot, ReferenceSets.Color, ReferenceSets.Bicycle];
        string[] sets = study.List(
            study.Flags.Sets, TesseractData is null ? stored : [.. stored, ReferenceSets.LargeBicycle]);
        int peerShots = study.Run.Get(study.Flags.TesseractShots) ?? 20;
        Peer? tesseract = peerShots == 0 ? null : Peer.Find("tesseract");
        var table = new ResultTable(
            $"reference-{ScaleStudy.Join(sets)}",
            "Set", "Decoder", "Shots", "Mistakes", "Rate", "Rate low", "Rate high",
            "Ratio to Tesseract", "Ratio low", "Ratio high", "Shots timed", "ms a shot");
        foreach (string set in sets)
        {
            (TrainedModel trained, TestShots test) = Load(set);
            bool isStored = stored.Contains(set);
            TestShots peerTest = isStored ? test.First(peerShots) : test;
            (byte[] Flips, double SecondsPerShot)? peer = tesseract is null
                ? null
                : PeerDecoding.Tesseract(
                    tesseract, study.Run.Scratch, peerTest, threads: 1, ReferenceSets.Settings(set));
            byte[]? theirs = isStored ? ReferenceSets.StoredPredictions(set, test.Noise) : peer?.Flips;

            void Add(string name, byte[] flips, int timed, double? seconds)
            {
                bool[] wrong = test.Shots.Mistakes(flips);
                ScaleStudy.AddRow(table,
                [
                    set, name, wrong.Length, MistakeStatistic.Count(wrong), .. ScaleStudy.Cells(Estimates.Rate(wrong)),
                    .. ScaleStudy.Cells(theirs is null
                        ? null
                        : MistakeStatistic.Total(wrong).RatioTo(MistakeStatistic.Total(test.Shots.Mistakes(theirs)))),
                    seconds is null ? null : Math.Min(timed, wrong.Length), seconds * 1e3,
                ]);
            }

            foreach ((string name, TrainedModel model) in
                IsPretrained ? [("Pretrained", trained)] : study.WithGuide(trained))
            {
                (byte[] flips, double? seconds) = study.Decode(model, test, timed: model == trained);
                Add(name, flips, study.Run.Get(study.Flags.TimedShots), seconds);
            }

            if (theirs is not null)
            {
                string beam = set is ReferenceSets.Bicycle or ReferenceSets.LargeBicycle ? "beam 10" : "short beam";
                Add($"Tesseract, {beam}", theirs, peerTest.Shots.Count, peer?.SecondsPerShot);
            }
        }

        study.Run.Print(table);
    }

    private TestShots Stored(string set)
    {
        TestShots all = ReferenceSets.Load(set);
        return all.First(study.Shots(all.Shots.Count));
    }

    private TestShots Sample(string set)
    {
        string folder = TesseractData ?? throw new InvalidOperationException(
            $"The set {set} needs --tesseract_data, the testdata folder of Tesseract's repository.");
        StimCircuit circuit = StimCircuit.Parse(ReferenceSets.CircuitText(folder, set));
        return study.Sample(circuit.ToErrorModel(decompose: false), study.Shots(SampledShots));
    }
}
