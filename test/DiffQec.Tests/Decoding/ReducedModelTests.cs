using static DiffQec.Tests.SmallNetworks;

namespace DiffQec.Tests.Decoding;

/// <summary>Guided models whose priors go to the reduced trellis.</summary>
public sealed class ReducedModelTests
{
    [Fact]
    public void TheReducedSumsGiveNearlyWhatTheFullOnesDo()
    {
        TrainedModel model = RandomModel(distance: 5);
        ShotBatch shots = Sample(model.NoiseModels[0], 300);
        float[] full = DecodeByNetwork(model, shots, new() { Effort = DiffQecEffort.Best }).AllLogOdds;
        double Distance(TrainedModel other) => DecodeByNetwork(other, shots).AllLogOdds
            .Zip(full, (one, two) => Math.Abs(Logit.Probability(one) - Logit.Probability(two))).Average();

        Assert.InRange(Distance(model), double.Epsilon, 0.02);
        Assert.InRange(Distance(UntrainedGuide.Of(model)), 0.05, 1);
    }

    [Fact]
    public void AShotsResultDoesNotDependOnItsBatch()
    {
        TrainedModel model = RandomModel();
        ShotBatch shots = Sample(model.NoiseModels[0], 150);
        using ModelRuntime runtime = new(model, new(), default);
        using DiffusionDecoder decoder = NetworkAlone(runtime, model.Layouts.Find(shots.DetectorCount, null));
        DecodedBatch alone = new(1, 1);

        Assert.All(DecodeByNetwork(model, shots).AllLogOdds, (logOdds, shot) =>
        {
            decoder.Decode(shots.Syndrome(shot), 1, alone);
            Assert.Equal(logOdds, alone.AllLogOdds[0]);
        });
    }

    [Theory]
    [InlineData(DiffQecEffort.Balanced)]
    [InlineData(DiffQecEffort.Best)]
    public void AnExplanationSharesOutTheScoreOfTheSum(DiffQecEffort effort)
    {
        TrainedModel model = RandomModel();
        ShotBatch shots = Sample(model.NoiseModels[0], 6);
        using DiffQecTransformer stage = new(new Microsoft.ML.MLContext(), model, new() { Effort = effort });
        using ShotExplainer explainer = new(stage, model.NoiseModels[0], null, 2);

        Assert.All(DecodeByNetwork(model, shots, stage.Decoding).AllLogOdds, (logOdds, shot) =>
        {
            ShotExplanation explanation = explainer.Explain(shots.Syndrome(shot));
            Assert.Equal(logOdds, explanation.Score[0], 1e-3);
            Assert.Equal(logOdds - explanation.BaselineScore[0], explanation.DetectorAttributions[0].Sum(), 2e-3);
            Assert.NotEqual(0, explanation.DetectorAttributions[0].Max(Math.Abs));
        });
    }

    [Theory]
    [InlineData(1, false)]
    [InlineData(20, false)]
    [InlineData(20, true)]
    public void OtherRoundCountsAndWindowsDoAsWellAsCorrelatedMatching(int rounds, bool inWindows)
    {
        DetectorErrorModel noise = Surface(5, rounds, rounds == 1 ? 0.02 : 0.007);
        ShotBatch shots = Sample(noise, 3000);
        TrainedRecipe recipe = new(ForReducedTrellis(Surface(5, 5, 0.007), isTrained: false), new());
        using ShotDecoder summed = new(recipe, noise.DetectorCount, noise, window: inWindows ? new() : null);
        using var matching = ShotDecoder.Create(noise, ClassicalDecoder.CorrelatedMatching);

        int mistakes = Mistakes(shots, matching.Factory.DecodeAll(shots, 1));

        Assert.InRange(Mistakes(shots, summed.Factory.DecodeAll(shots, 1)), 20, mistakes + Math.Sqrt(mistakes));
    }

    internal static TrainedModel RandomModel(int distance = 4)
    {
        TrainedModel model = ForReducedTrellis(Surface(distance, 4, 0.01), isTrained: true);
        Assert.True(model.Settings.AlwaysSums);
        return model;
    }

    private static DetectorErrorModel Surface(int distance, int rounds, double strength) =>
        StimCircuit.SurfaceCodeMemory(distance, rounds, CircuitNoise.Uniform(strength)).ToErrorModel();
}
