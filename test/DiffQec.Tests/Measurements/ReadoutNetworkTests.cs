using System.Numerics.Tensors;
using System.Text.Json;
using Microsoft.ML;
using Microsoft.ML.OnnxRuntime;
using TorchSharp;
using static DiffQec.Tests.SmallNetworks;

namespace DiffQec.Tests.Measurements;

/// <summary>Networks that read soft values and raw outcomes.</summary>
public sealed class ReadoutNetworkTests
{
    private static readonly MeasurementConverter Converter = new(ResetRemoval.TryApply(Devices.Surface(3, 3, 0.01))!);

    public static TheoryData<DiffQecEncoder, DiffQecBackbone, DiffQecEffort> Networks => new()
    {
        { DiffQecEncoder.Recurrent, DiffQecBackbone.Rounds, DiffQecEffort.Balanced },
        { DiffQecEncoder.Convolutional, DiffQecBackbone.Rounds, DiffQecEffort.Balanced },
        { DiffQecEncoder.Guided, DiffQecBackbone.Rounds, DiffQecEffort.Balanced },
        { DiffQecEncoder.Guided, DiffQecBackbone.Rounds, DiffQecEffort.Best },
        { DiffQecEncoder.Guided, DiffQecBackbone.Graph, DiffQecEffort.Balanced },
    };

    [Theory]
    [MemberData(nameof(Networks))]
    public void FlippingALogicalOperatorInTheFinalMeasurementsChangesNoPrediction(
        DiffQecEncoder encoder, DiffQecBackbone backbone, DiffQecEffort effort)
    {
        float[] readings = Devices.Readings(Converter.Circuit, 200, new() { Relaxation = 0.1 });
        using ShotDecoder decoder = new(
            new TrainedRecipe(RandomModel(encoder, backbone), new() { Effort = effort }),
            Converter.Circuit.DetectorCount,
            Converter.NoiseModel);
        ShotBatch shots = Devices.Shots(Converter, readings);
        float[] scores = decoder.Decode(shots, withPriors: true).AllLogOdds;
        ShotBatch Flipped(Func<int, bool> flips) => Devices.Shots(
            Converter, [.. readings.Select((value, at) => flips(at % Converter.MeasurementCount) ? 1 - value : value)]);

        // Of all patterns on the nine data qubits, the logical ones change the label and no detector.
        ShotBatch[] logical =
        [
            .. Enumerable.Range(0, 512)
                .Select(mask => Flipped(result => result >= 24 && (mask >> (result - 24) & 1) == 1))
                .Where(own => own.Syndromes.SequenceEqual(shots.Syndromes) && own.Labels[0] != shots.Labels[0]),
        ];

        Assert.Equal(16, logical.Length);
        Assert.All(logical, own => Assert.Equal(scores, decoder.Decode(own, withPriors: true).AllLogOdds));

        // The test would show nothing of a network that is blind to all outcomes. These change no detector either.
        int random = Enumerable.Range(0, 8).First(check =>
            Flipped(result => result == check || result == check + 16).Syndromes.SequenceEqual(shots.Syndromes));
        ShotBatch other = Flipped(result => result == random || result == random + 16);
        Assert.Equal(backbone == DiffQecBackbone.Graph, scores.SequenceEqual(decoder.Decode(other, true).AllLogOdds));
    }

    [Fact]
    public void AConvolutionalNetworkLearnsFromSoftValuesWhatNoHardDecoderCanKnow()
    {
        StimCircuit circuit = Devices.WithReadout(
            StimCircuit.RepetitionCodeMemory(3, 2, CircuitNoise.Uniform(0.005)), _ => 0.15);
        MeasurementConverter converter = new(circuit);
        using RowStore rows = Rows(converter, 4000);
        ShotBatch shots = Devices.Shots(converter, Devices.Readings(circuit, 6000, seed: 2));

        DiffQecOptions options = new() { Encoder = DiffQecEncoder.Convolutional, Steps = 600, Threads = 1 };
        TrainedModel model = Fit(options with { NoiseModels = [converter.NoiseModel] }, rows);

        using ShotDecoder trained = new(new TrainedRecipe(model, new()), circuit.DetectorCount, converter.NoiseModel);
        using var exact = ShotDecoder.LoadPretrained(converter.NoiseModel);
        Assert.InRange(
            Mistakes(shots, trained.Decode(shots, true)), 1, 0.9 * Mistakes(shots, exact.Decode(shots, false)));
    }

    [Fact]
    public void ASavedNetworkReadsTheReadoutAsItDid()
    {
        string path = Checkout.Path("test", "DiffQec.Tests", "Fixtures", "trained-v2", "ConvolutionalWithReadout.zip");
        MLContext ml = new();
        ShotBatch shots = Devices.Shots(
            Converter, [.. Enumerable.Range(0, 5 * Converter.MeasurementCount).Select(at => at * 37 % 101 / 100f)]);
        float[] Scores()
        {
            using var decoder = ShotDecoder.Load(path, new() { NoiseModel = Converter.NoiseModel });
            return decoder.Decode(shots, withPriors: true).AllLogOdds;
        }

        if (Environment.GetEnvironmentVariable("DIFFQEC_WRITE_FIXTURES") == "1")
        {
            using DiffQecTransformer model = new(ml, RandomModel(DiffQecEncoder.Convolutional, default), new());
            ml.Model.SaveDiffQec(model, path);
            File.WriteAllText(Path.ChangeExtension(path, ".json"), JsonSerializer.Serialize(Scores()));
        }

        AssertClose(
            JsonSerializer.Deserialize<float[]>(File.ReadAllText(Path.ChangeExtension(path, ".json")))!,
            Scores());
    }

    [Fact]
    public void TorchAndOnnxReadTheReadoutAlikeAndAnExportedGraphGoesWithout()
    {
        TrainedModel model = RandomModel(DiffQecEncoder.Recurrent, default);
        ShotBatch shots = Devices.Shots(Converter, Devices.Readings(Converter.Circuit, 20));
        using ShotDecoder decoder = new(new TrainedRecipe(model, new()), shots.DetectorCount, Converter.NoiseModel);
        TorchLoader.EnsureLoaded();
        using DisposeScope scope = torch.NewDisposeScope();
        WeightReplica weights = new(
            model.Network.Parameters, TorchOps.Upload(model.Weights, torch.CPU, model.Weights.Length), false);

        float[] computed = new TrainingWorker(model.Network)
            .Predict(weights.Ops, new(model.Layouts.Find(shots.DetectorCount, Converter.NoiseModel), shots, null));

        AssertClose(computed, decoder.Decode(shots, withPriors: true).AllLogOdds);
        using InferenceSession graph = new(ModelGraphs.Standalone(model, shots.DetectorCount, null));
        Assert.Equal(["Syndrome"], graph.InputNames);
    }

    private static RowStore Rows(MeasurementConverter converter, int count)
    {
        (RowStore rows, ShotBatch shots) =
            (new(1), Devices.Shots(converter, Devices.Readings(converter.Circuit, count)));
        for (int shot = 0; shot < count; shot++)
        {
            ReadOnlySpan<float> readings = shots.PriorsOf(shot);
            rows.Add(shots.DetectorCount, converter.NoiseModel, shots.Syndrome(shot), shots.Label(shot), readings);
        }

        return rows;
    }

    private static TrainedModel RandomModel(DiffQecEncoder encoder, DiffQecBackbone backbone)
    {
        using RowStore rows = Rows(Converter, 1);
        TrainingPlan plan = new(Tiny with { Encoder = encoder, Backbone = backbone, Heads = null }, rows, start: null);
        float[] weights = plan.Network.Parameters.Initialize(1);
        TensorPrimitives.Add(weights, Differences.Draw(new Random(1), weights.Length, 0.1f), weights);
        return new(plan.Network, weights, plan.Experiments, TrainingSummary.None);
    }
}
