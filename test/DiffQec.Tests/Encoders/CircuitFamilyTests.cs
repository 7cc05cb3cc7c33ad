using System.Numerics.Tensors;
using System.Text.Json;
using Microsoft.ML;
using Microsoft.ML.OnnxRuntime;
using static DiffQec.Tests.SmallNetworks;

namespace DiffQec.Tests.Encoders;

/// <summary>A Recurrent model of circuits in which the same detection events mean different flips.</summary>
public sealed class CircuitFamilyTests
{
    private static readonly DetectorErrorModel Left = Memory(3);
    private static readonly DetectorErrorModel Right = WithObservableOnTheRight(Memory(3));
    private static readonly DiffQecOptions Family =
        Options(NetworkKind.Recurrent) with { NoiseModels = [Left, Right] };

    [Fact]
    public void OneModelDecodesEachCircuitNearlyAsWellAsItsExactSum()
    {
        TrainedModel model = Fit(Family with { Steps = 250, Width = 16 });

        foreach (DetectorErrorModel noise in Family.NoiseModels)
        {
            ShotBatch shots = Sample(noise, 4000);
            using var exact = ShotDecoder.LoadPretrained(noise);
            Assert.InRange(
                Mistakes(shots, Decode(model, shots, noise)), 1, 1.1 * Mistakes(shots, exact.Decode(shots, false)));
        }
    }

    [Fact]
    public void ItTakesOtherRoundCountsAndRefusesAnErrorThatNoCircuitHad()
    {
        InputLayouts layouts = RandomModel().Layouts;

        Assert.Equal(7, layouts.Find(14, WithObservableOnTheRight(Memory(7))).Tables.Single().Shape[0]);
        Assert.Contains(
            "an error that flips D5 and D0, and no circuit had its like",
            Assert.Throws<DiffQecFormatException>(
                () => layouts.Find(6, DetectorErrorModel.Parse($"{Left}\nerror(0.01) D0 D5"))).Message);
    }

    [Fact]
    public void AnExportedGraphHoldsItsCircuit()
    {
        (TrainedModel model, ShotBatch shots) = (RandomModel(), Sample(Right, 20));
        using InferenceSession graph = new(ModelGraphs.Standalone(model, 6, Right));
        float[] events = [.. Enumerable.Range(0, 120).Select(at => shots.Syndromes[at / 6] >> (at % 6) & 1)];
        using var input = OrtValue.CreateTensorValueFromMemory(events, [20, 6]);
        using RunOptions options = new();

        using IDisposableReadOnlyCollection<OrtValue> scores = graph.Run(options, ["Syndrome"], [input], ["Score"]);

        AssertClose(Decode(model, shots, Right).AllLogOdds, scores[0].GetTensorDataAsSpan<float>().ToArray());
        Assert.NotEqual(Decode(model, shots, Right).AllLogOdds, Decode(model, shots, Left).AllLogOdds);
    }

    [Fact]
    public void ASavedOneScoresAsItDid()
    {
        string path = Checkout.Path("test", "DiffQec.Tests", "Fixtures", "trained-v2", "RecurrentFamily.zip");
        MLContext ml = new();
        ShotBatch shots = new(6, 1, 12) { Count = 12 };
        Enumerable.Range(0, 12).Select(shot => (byte)(5 * shot)).ToArray().CopyTo(shots.Syndromes, 0);
        float[] Scores()
        {
            using DiffQecTransformer loaded = ml.Model.LoadDiffQec(path);
            return Decode(loaded.Model, shots, Right).AllLogOdds;
        }

        if (Environment.GetEnvironmentVariable("DIFFQEC_WRITE_FIXTURES") == "1")
        {
            using DiffQecTransformer model = new(ml, RandomModel(), new());
            ml.Model.SaveDiffQec(model, path);
            File.WriteAllText(Path.ChangeExtension(path, ".json"), JsonSerializer.Serialize(Scores()));
        }

        AssertClose(
            JsonSerializer.Deserialize<float[]>(File.ReadAllText(Path.ChangeExtension(path, ".json")))!, Scores());
    }

    private static TrainedModel RandomModel()
    {
        TrainingPlan plan = new(Family with { Depth = 3 }, null, null);
        Architecture planned = plan.Network.Architecture;
        DiffusionNetwork network =
            new(planned with { Encoder = (RecurrentSettings)planned.Encoder with { StateWidth = 10 } });
        float[] weights = network.Parameters.Initialize(1);
        TensorPrimitives.Add(weights, Differences.Draw(new Random(1), weights.Length, 0.25f), weights);
        return new(network, weights, plan.Experiments, TrainingSummary.None);
    }

    /// <summary>The errors of each round's second detector alone flip the observable, and not its first's.</summary>
    private static DetectorErrorModel WithObservableOnTheRight(DetectorErrorModel noise) =>
        DetectorErrorModel.Parse(string.Join('\n', noise.ToString().Split('\n').Select(line =>
            line.Split(' ') is [['e', ..], _] ? $"{line} L0" : line.Replace(" L0", ""))));
}
