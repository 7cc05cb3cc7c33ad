using Microsoft.ML;
using Microsoft.ML.Data;

namespace DiffQec.Tests.Pipeline;

public sealed class DetectionEventStageTests : IDisposable
{
    private static readonly StimCircuit Circuit =
        StimCircuit.Parse(Devices.Repetition(3).ToString().Replace("R 0 1 2 3 4\n", "R 0 1 2 3 4\nCX sweep[0] 0\n"));

    private static readonly MeasurementConverter Converter = new(Circuit);
    private static readonly float[] Readings = Devices.Readings(Circuit, 300);

    private readonly MLContext _ml = new(seed: 1);
    private readonly ScratchFolder _folder = new();

    private static float[] SoftScores => Scores(withPriors: true);

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void AChainDecodesSoftRowsAsTheSpanCallDoesAfterSavingAndOneAtATime()
    {
        IDataView rows = Rows(Readings);
        using TransformerChain<ClassicalDecodingTransformer> chain = _ml.Transforms.DetectEvents(Circuit, soft: true)
            .Append(_ml.Transforms.ClassicalDecode(Circuit.ToErrorModel())).Fit(rows);
        _ml.Model.Save(chain, rows.Schema, _folder.Path("chain.zip"));
        ITransformer loaded = _ml.Model.Load(_folder.Path("chain.zip"), out _);
        using PredictionEngine<MeasuredRow, Result> engine =
            _ml.Model.CreatePredictionEngine<MeasuredRow, Result>(loaded);

        Assert.Equal(SoftScores, chain.Transform(rows).GetColumn<float>("Score"));
        Assert.Equal(SoftScores, loaded.Transform(rows).GetColumn<float>("Score"));
        Assert.Equal(SoftScores, Readings.Chunk(9).Select(shot => engine.Predict(new() { Measurements = shot }).Score));
        Assert.NotEqual(SoftScores, Scores(withPriors: false));
    }

    [Fact]
    public void HardRowsAndSweepBitsGiveTheEventsAndLabelsOfTheConverter()
    {
        IDataView rows = Rows([.. Readings.Select(reading => MathF.Round(reading))], sweep: true);
        ShotBatch expected = new(Circuit.DetectorCount, 1, 300);
        Converter.ConvertSoft(Readings, [.. Enumerable.Repeat((byte)1, 300)], expected.Syndromes, expected.Labels);

        IDataView events = _ml.Transforms.DetectEvents(Circuit, sweepColumnName: "Sweep").Fit(rows).Transform(rows);

        _ml.Data.SaveShots(events, _folder.Path("events.b8"), _folder.Path("flips.b8"));
        Assert.Equal(expected.Syndromes, File.ReadAllBytes(_folder.Path("events.b8")));
        Assert.Equal(expected.Labels, File.ReadAllBytes(_folder.Path("flips.b8")));
        Assert.NotEqual(expected.Syndromes, Devices.Shots(Converter, Readings).Syndromes);
    }

    [Fact]
    public void SoftValuesSurviveFilesHalvesAndMLNetsOwnFormat()
    {
        File.WriteAllLines(_folder.Path("soft.csv"), Readings.Chunk(9).Select(shot => string.Join(' ', shot.Select(
            value => value.ToString(System.Globalization.CultureInfo.InvariantCulture)))));
        IDataView loaded = _ml.Data.LoadMeasurements(_folder.Path("soft.csv"), Circuit, soft: true);
        using (FileStream file = File.Create(_folder.Path("rows.idv")))
        {
            _ml.Data.SaveAsBinary(loaded, file);
        }

        using ClassicalDecodingTransformer stage = _ml.Transforms.ClassicalDecode(Circuit.ToErrorModel()).Fit();

        Assert.Equal(SoftScores, stage.Transform(loaded).GetColumn<float>("Score"));
        Assert.Equal(
            SoftScores, stage.Transform(_ml.Data.LoadFromBinary(_folder.Path("rows.idv"))).GetColumn<float>("Score"));
        Assert.Equal(
            SoftScores.Where((_, shot) => shot % 2 == 1),
            stage.Transform(_ml.Data.TakeHalf(loaded, ShotHalf.Odd)).GetColumn<float>("Score"));
    }

    [Fact]
    public void AFitBehindTheStageReadsTheOutcomes()
    {
        IDataView rows = Rows([.. Readings.Select(reading => MathF.Round(reading))]);

        using TransformerChain<DiffQecTransformer> chain = _ml.Transforms.DetectEvents(Circuit)
            .Append(_ml.Transforms.DiffQecDecode(SmallNetworks.Tiny)).Fit(rows);

        Assert.True(chain.LastTransformer.Model.Settings.ReadsReadout);
        Assert.InRange(_ml.BinaryClassification.Evaluate(chain.Transform(rows)).Accuracy, 0.85, 1);
    }

    [Fact]
    public void AChainOfVersionOneLoadsWithItsCircuitAndItsPerShotErrors()
    {
        string path = Checkout.Path("test", "DiffQec.Tests", "Fixtures", "measurement-chain-v1.zip");
        IDataView rows = Rows(Readings);
        if (Environment.GetEnvironmentVariable("DIFFQEC_WRITE_FIXTURES") == "1")
        {
            _ml.Model.Save(
                _ml.Transforms.DetectEvents(Circuit, soft: true)
                    .Append(_ml.Transforms.ClassicalDecode(Converter.NoiseModel)).Fit(rows),
                rows.Schema,
                path);
        }

        using var decoder = ShotDecoder.Load(path);

        Assert.Equal(SoftScores, _ml.Model.Load(path, out _).Transform(rows).GetColumn<float>("Score"));
        Assert.Equal(SoftScores, decoder.Decode(Devices.Shots(Converter, Readings), withPriors: true).AllLogOdds);
    }

    [Fact]
    public void BadRowsAreRefusedWithTheirPlace()
    {
        string Refusal(bool soft, params float[] last) => Assert.Throws<DiffQecFormatException>(() =>
        {
            IDataView rows = Rows([.. new float[9], .. last]);
            return _ml.Transforms.DetectEvents(Circuit, soft: soft).Fit(rows).Transform(rows)
                .GetColumn<bool>("Label").ToArray();
        }).Message;

        Assert.Contains("row 1, slot 8: expected a probability", Refusal(true, [.. new float[8], float.NaN]));
        Assert.Contains("row 1, slot 8: expected 0 or 1", Refusal(false, [.. new float[8], 0.3f]));
        Assert.Contains("row 1: expected 9 values", Refusal(false, 0, 1));
        Assert.Contains(
            "'Results'",
            Assert.Throws<ArgumentOutOfRangeException>(
                () => _ml.Transforms.DetectEvents(Circuit, "Results").Fit(Rows([]))).Message);
    }

    private static float[] Scores(bool withPriors)
    {
        using var decoder = ShotDecoder.Create(Converter.NoiseModel, ClassicalDecoder.Matching);
        return decoder.Decode(Devices.Shots(Converter, Readings), withPriors).AllLogOdds;
    }

    private IDataView Rows(float[] values, bool sweep = false) =>
        _ml.Data.LoadFromEnumerable(
            values.Chunk(9).Select(shot => new MeasuredRow { Measurements = shot, Sweep = sweep }));
}

public sealed class MeasuredRow
{
    public float[] Measurements { get; set; } = [];

    public bool Sweep { get; set; }
}
