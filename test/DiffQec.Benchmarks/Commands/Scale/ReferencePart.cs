using DiffQec.Cli;

namespace DiffQec.Benchmarks;

/// <summary>Three circuits from Tesseract's test data, beside its stored predictions.</summary>
internal sealed class ReferencePart(ScaleStudy study)
{
    public const string Bicycle = "bicycle_72_12_6";
    public const string TransversalCnot = "transversal_cx_d3";

    public (TrainedModel Model, TestShots Test) Load(string set)
    {
        DetectorErrorModel noise = StimCircuit.Load(PathOf(set, "circuit.stim")).ToErrorModel(decompose: false);
        var test = new TestShots(noise, Read(set, noise, "obs_flips_actual.01"));
        return (study.Model(set, () => [noise]), test.First(study.Shots(test.Shots.Count)));
    }

    public void Run()
    {
        string[] sets = study.List(study.Flags.Sets, TransversalCnot, "color_superdense_d5", Bicycle);
        int peerShots = study.Run.Get(study.Flags.TesseractShots) ?? 20;
        Peer? tesseract = peerShots == 0 ? null : Peer.Find("tesseract");
        var table = new ResultTable(
            $"reference-{ScaleStudy.Join(sets)}",
            "Set", "Decoder", "Shots", "Mistakes", "Rate", "Rate low", "Rate high", "Over Tesseract", "Ratio low", "Ratio high", "Shots timed", "ms a shot");
        foreach (string set in sets)
        {
            (TrainedModel trained, TestShots test) = Load(set);
            byte[] stored = Read(set, test.Noise, "obs_flips_predicted_by_tesseract.01").Labels;

            void Add(string name, byte[] flips, int timed, double? seconds)
            {
                bool[] wrong = test.Shots.Mistakes(flips);
                ScaleStudy.AddRow(table,
                [
                    set, name, wrong.Length, MistakeStatistic.Count(wrong), .. ScaleStudy.Cells(Estimates.Rate(wrong)),
                    .. ScaleStudy.Cells(MistakeStatistic.Total(wrong).Over(MistakeStatistic.Total(test.Shots.Mistakes(stored)))),
                    seconds is null ? null : Math.Min(timed, wrong.Length), seconds * 1e3,
                ]);
            }

            foreach ((string name, TrainedModel model) in study.WithGuide(trained))
            {
                (byte[] flips, double? seconds) = study.Decode(model, test, timed: model == trained);
                Add(name, flips, study.Run.Get(study.Flags.TimedShots), seconds);
            }

            // The stored predictions for the bicycle code were made with a narrower search, since the short beam is too slow there.
            string[] settings = set == Bicycle ? ["--beam", "10", "--no-revisit-dets", "--pqlimit", "200000"] : PeerDecoding.ShortBeam;
            double? peerSeconds = tesseract is null ? null : PeerDecoding.Tesseract(tesseract, study.Run.Scratch, test.First(peerShots), threads: 1, settings).SecondsPerShot;
            Add(set == Bicycle ? "Tesseract, beam 10" : "Tesseract, short beam", stored, peerShots, peerSeconds);
        }

        study.Run.Print(table);
    }

    private static string PathOf(string set, string name) => OutsideData.Path("reference", "decoding", set, name);

    private static ShotBatch Read(string set, DetectorErrorModel noise, string labelsName)
    {
        using FileStream events = File.OpenRead(PathOf(set, "detection_events.b8"));
        using FileStream labels = File.OpenRead(PathOf(set, labelsName));
        using var reader = ShotReader.Open(events, events.Name, ShotFormat.B8, noise.DetectorCount, noise.ObservableCount, labels: labels, labelsName: labels.Name);
        var shots = new ShotBatch(noise.DetectorCount, noise.ObservableCount, (int)(events.Length / Bits.ByteCount(noise.DetectorCount)));
        reader.Read(shots);
        return shots;
    }
}
