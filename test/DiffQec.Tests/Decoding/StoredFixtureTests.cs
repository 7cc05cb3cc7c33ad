using System.Text.Json;
using DiffQec.Tests.Training;
using Microsoft.ML;
using static DiffQec.Tests.SmallNetworks;

namespace DiffQec.Tests.Decoding;

/// <summary>
/// Files of every version must load and score as they did when they were written. A failure means that users' files
/// broke: raise the version and keep reading this one. With DIFFQEC_WRITE_FIXTURES=1 the tests write the files of the
/// newest version anew.
/// </summary>
public sealed class StoredFixtureTests
{
    private const int Newest = 2;
    private const NetworkKind LastKindOfVersionOne = NetworkKind.GuidedSearch;

    private readonly MLContext _ml = new(seed: 1);

    public static TheoryData<int> Versions => [.. Enumerable.Range(1, Newest)];

    public static IEnumerable<object[]> Models =>
        from version in Enumerable.Range(1, Newest)
        from kind in Enum.GetValues<NetworkKind>()
        where version > 1 || kind <= LastKindOfVersionOne
        select new object[] { version, kind };

    [Theory]
    [MemberData(nameof(Models))]
    public void ASavedModelScoresAsItDidAndKeepsItsFingerprint(int version, NetworkKind kind)
    {
        using var scratch = new ScratchFolder();
        string path = PathOf(version, $"{kind}.zip");
        string fingerprint = Path.ChangeExtension(path, ".fingerprint");
        if (Writes(version))
        {
            File.WriteAllText(fingerprint, WriteModel(kind, path).Fingerprint + "\n");
        }

        using DiffQecTransformer loaded = _ml.Model.LoadDiffQec(path);
        _ml.Model.SaveDiffQec(loaded, scratch.Path("again.zip"));

        foreach (TrainedModel model in new[] { Load(path), loaded.Model, Load(scratch.Path("again.zip")) })
        {
            AssertScoresAsRecorded(model, version, path);
            Assert.Equal((kind, File.ReadAllText(fingerprint).Trim()), (KindOf(model.Settings), model.Fingerprint));
        }
    }

    [Fact]
    public void ASavedPriorHeadGivesTheTrellisThePriorsThatItDid()
    {
        string path = PathOf(Newest, "GuidedRoundsWithPriors.zip"), recordPath = Path.ChangeExtension(path, ".json");
        ShotBatch shots = Sample(Noise(NetworkKind.GuidedRounds, 5), 12);
        DecodedBatch Sum(TrainedModel model) => DecodeByNetwork(model, shots, new() { Effort = DiffQecEffort.Best });
        if (Writes(Newest))
        {
            DecodedBatch written = Sum(WriteModel(NetworkKind.GuidedRounds, path));
            File.WriteAllText(
                recordPath,
                JsonSerializer.Serialize(new Recorded(shots.Syndromes, written.AllLogOdds, written.Confidence)));
        }

        Recorded recorded = JsonSerializer.Deserialize<Recorded>(File.ReadAllText(recordPath))!;
        recorded.Syndromes.CopyTo(shots.Syndromes, 0);

        Assert.True(Load(path).Settings is GuidedRoundSettings { HasPriorHead: true });
        AssertClose(recorded.Scores, Sum(Load(path)).AllLogOdds);
    }

    [Fact]
    public void ASavedModelForTheReducedTrellisScoresAsItDid()
    {
        string path = PathOf(Newest, "GuidedRoundsReduced.zip"), recordPath = Path.ChangeExtension(path, ".json");
        if (Writes(Newest))
        {
            using DiffQecTransformer model = new(_ml, ReducedModelTests.RandomModel(), new());
            _ml.Model.SaveDiffQec(model, path);
            ShotBatch drawn = Sample(model.Model.NoiseModels[0], 12);
            DecodedBatch written = DecodeByNetwork(model.Model, drawn);
            File.WriteAllText(
                recordPath,
                JsonSerializer.Serialize(new Recorded(drawn.Syndromes, written.AllLogOdds, written.Confidence)));
        }

        TrainedModel loaded = Load(path);
        ShotBatch shots = Sample(loaded.NoiseModels[0], 12);
        Recorded recorded = JsonSerializer.Deserialize<Recorded>(File.ReadAllText(recordPath))!;
        recorded.Syndromes.CopyTo(shots.Syndromes, 0);

        Assert.True(loaded.Settings.AlwaysSums);
        AssertClose(recorded.Scores, DecodeByNetwork(loaded, shots).AllLogOdds);
    }

    [Theory]
    [MemberData(nameof(SmallNetworks.Kinds), MemberType = typeof(SmallNetworks))]
    public void TheSameNetworkMadeTodayHasTheFingerprintThatItHad(NetworkKind kind)
    {
        TrainedModel stored = Load(PathOf(Newest, $"{kind}.zip"));

        Assert.Equal(
            stored.Fingerprint,
            new TrainedModel(stored.Network, stored.Weights, stored.Experiments, stored.Summary).Fingerprint);
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public void ASavedCheckpointHoldsItsWeightsAndResumes(int version)
    {
        string path = PathOf(version, "one-step.checkpoint");
        TrainedModel start = Load(PathOf(1, "checkpoint-start.zip"));
        var options = new DiffQecOptions
        {
            Steps = 3,
            Threads = 1,
            ValidationFraction = 0.1,
            LearningRate = 0.1,
            CheckpointPath = path,
        };
        if (Writes(version))
        {
            File.Delete(path);
            ProgressLog.FitOneStep(options, start: start);
        }

        using var scratch = new ScratchFolder();
        options = options with { CheckpointPath = scratch.Path("copy.checkpoint") };
        File.Copy(path, options.CheckpointPath);

        Checkpoint checkpoint = Checkpoint.Find(options.CheckpointPath)!;

        Assert.Equal((1, false), (checkpoint.State.Step, checkpoint.State.Finished));
        AssertScoresAsRecorded(
            new TrainedModel(checkpoint.Network, checkpoint.Arrays[0], start.Experiments, start.Summary),
            version,
            path);
        Assert.Equal(2, ProgressLog.FitOneStep(options, start: start).Steps);
    }

    private static bool Writes(int version) =>
        version == Newest && Environment.GetEnvironmentVariable("DIFFQEC_WRITE_FIXTURES") == "1";

    private static string PathOf(int version, string name) =>
        Checkout.Path("test", "DiffQec.Tests", "Fixtures", $"trained-v{version}", name);

    private static void AssertScoresAsRecorded(TrainedModel model, int version, string path)
    {
        string recordPath = Path.ChangeExtension(path, ".json");
        ShotBatch shots = Sample(model.NoiseModels[^1], 12);
        if (Writes(version))
        {
            File.WriteAllText(recordPath, JsonSerializer.Serialize(Score(model, shots)));
        }

        Recorded recorded = JsonSerializer.Deserialize<Recorded>(File.ReadAllText(recordPath))!;
        recorded.Syndromes.CopyTo(shots.Syndromes, 0);
        Recorded now = Score(model, shots);

        AssertClose(recorded.Scores, now.Scores);
        AssertClose(recorded.Confidences, now.Confidences);
    }

    /// <summary>
    /// Few shots get through a cascade, and a file holds neither its thresholds nor its search. So of a model with one,
    /// the record is what the weights compute: the encoder's corrections, and the denoiser's answer to fixed evidence.
    /// </summary>
    private static Recorded Score(TrainedModel model, ShotBatch shots)
    {
        if (model.Settings is not GuidedSettings { Cascades: true })
        {
            DecodedBatch results = Decode(model, shots);
            return new(shots.Syndromes, results.AllLogOdds, results.Confidence);
        }

        using var runtime = new ModelRuntime(model, new DiffQecDecodeOptions(), default);
        using var encoder = new BoundEncoder(runtime, model.Layouts.Find(shots.DetectorCount, null));
        using var denoiser = new BoundDenoiser(runtime, shots.Count);
        var guide = (Guide)encoder.Host;
        var syndromes = Syndromes.Of(shots);
        (List<float> weights, Random random) = ([], new(1));
        guide.Prepare(syndromes);
        BatchRange range = encoder.Run(syndromes, 0);
        denoiser.SetFeatures(0, shots.Count, encoder.Features);
        for (int shot = 0; shot < shots.Count; shot++)
        {
            denoiser.Evidence[shot].SetIndependent(Differences.Draw(random, model.ObservableCount, 4));
            for (int head = 0; head < guide.Layout.Settings.Heads && shot < 2; head++)
            {
                weights.AddRange(guide.Solver.Weigh(guide.ForSolver(encoder.Result(syndromes, range, shot)), head));
            }
        }

        float[] logOdds = new float[shots.Count * model.ObservableCount];
        denoiser.FirstPass(shots.Count, logOdds);
        return new(shots.Syndromes, [.. weights], logOdds);
    }

    private TrainedModel WriteModel(NetworkKind kind, string path)
    {
        using var model = new DiffQecTransformer(
            _ml, WithRandomWeights(kind, kind == NetworkKind.GuidedRounds ? 1 : 2), new DiffQecDecodeOptions());
        _ml.Model.SaveDiffQec(model, path);
        return model.Model;
    }

    private TrainedModel Load(string path)
    {
        using var model = (DiffQecTransformer)_ml.Model.Load(path, out _);
        return model.Model;
    }

    private sealed record Recorded(byte[] Syndromes, float[] Scores, float[] Confidences);
}
