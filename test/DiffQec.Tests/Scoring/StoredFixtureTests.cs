using System.Text.Json;
using DiffQec.Tests.Training;
using Microsoft.ML;
using static DiffQec.Tests.SmallNetworks;

namespace DiffQec.Tests.Scoring;

/// <summary>
/// Files of the first format must load and score as they did when they were written. A failure means that users' files broke:
/// raise the format's version and keep reading this one. With DIFFQEC_WRITE_FIXTURES=1 the tests write their files anew.
/// </summary>
public sealed class StoredFixtureTests
{
    private static readonly bool Writes = Environment.GetEnvironmentVariable("DIFFQEC_WRITE_FIXTURES") == "1";
    private static readonly string Folder = Checkout.Path("test", "DiffQec.Tests", "Fixtures", "trained-v1");

    private readonly MLContext _ml = new(seed: 1);

    [Theory]
    [MemberData(nameof(SmallNetworks.Kinds), MemberType = typeof(SmallNetworks))]
    public void ASavedModelScoresAsItDid(NetworkKind kind)
    {
        string path = Path.Combine(Folder, $"{kind}.zip");
        if (Writes)
        {
            WriteModel(kind, path);
        }

        AssertScoresAsRecorded(Load(path), path);
    }

    [Fact]
    public void ASavedCheckpointHoldsItsWeightsAndResumes()
    {
        // A starting model fixes the network, which so does not depend on today's defaults.
        (string startPath, string path) = (Path.Combine(Folder, "checkpoint-start.zip"), Path.Combine(Folder, "one-step.checkpoint"));
        var options = new DiffQecOptions { Steps = 3, Threads = 1, ValidationFraction = 0.1, LearningRate = 0.1, CheckpointPath = path };
        if (Writes)
        {
            WriteModel(NetworkKind.Convolutional, startPath);
            File.Delete(path);
            ProgressLog.FitOneStep(options, start: Load(startPath));
        }

        using var scratch = new ScratchFolder();
        options = options with { CheckpointPath = scratch.Path("copy.checkpoint") };
        File.Copy(path, options.CheckpointPath);
        TrainedModel start = Load(startPath);

        Checkpoint checkpoint = Checkpoint.Find(new TrainingPlan(options, null, start))!;

        Assert.Equal((1, false), (checkpoint.State.Step, checkpoint.State.Finished));
        AssertScoresAsRecorded(new TrainedModel(start.Network, checkpoint.Arrays[0], start.NoiseModels, start.DetectorCounts, start.Summary), path);
        Assert.Equal(2, ProgressLog.FitOneStep(options, start: start).Steps);
    }

    private static void AssertScoresAsRecorded(TrainedModel model, string path)
    {
        string recordPath = Path.ChangeExtension(path, ".json");
        DetectorErrorModel noise = model.NoiseModels[^1];
        ShotBatch shots = Sample(noise, 12);
        if (Writes)
        {
            DecodedBatch now = Decode(model, shots);
            File.WriteAllText(recordPath, JsonSerializer.Serialize(new Recorded(shots.Syndromes, now.AllLogOdds, now.Confidence)));
        }

        Recorded recorded = JsonSerializer.Deserialize<Recorded>(File.ReadAllText(recordPath))!;
        recorded.Syndromes.CopyTo(shots.Syndromes, 0);
        DecodedBatch results = Decode(model, shots);

        AssertClose(recorded.Scores, results.AllLogOdds);
        AssertClose(recorded.Confidences, results.Confidence);
    }

    private void WriteModel(NetworkKind kind, string path)
    {
        Directory.CreateDirectory(Folder);
        using var model = new DiffQecTransformer(_ml, WithRandomWeights(kind, kind == NetworkKind.GuidedRounds ? 1 : 2), new DiffQecDecodeOptions());
        _ml.Model.Save(model, (DataViewSchema?)null, path);
    }

    private TrainedModel Load(string path)
    {
        using var model = (DiffQecTransformer)_ml.Model.Load(path, out _);
        return model.Model;
    }

    private sealed record Recorded(byte[] Syndromes, float[] Scores, float[] Confidences);
}
