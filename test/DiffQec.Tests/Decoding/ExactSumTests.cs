using Microsoft.ML;
using static DiffQec.Tests.SmallNetworks;

namespace DiffQec.Tests.Decoding;

/// <summary>The trellis as the last stage of a cascade.</summary>
public sealed class ExactSumTests
{
    private static readonly DiffQecDecodeOptions Best = new() { Effort = DiffQecEffort.Best };

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void ThePretrainedModelGivesASmallNoiseModelItsExactPosterior(bool hyperedges)
    {
        DetectorErrorModel noise = Memory(rounds: 2, codes: 2, hyperedges, compounds: true);
        ExactPosterior exact = new(noise);
        using ShotDecoder decoder = ShotDecoder.LoadPretrained(noise);

        DecodedBatch results = decoder.Factory.DecodeAll(exact.EverySyndrome, 1);

        Assert.InRange(exact.Deviation(results), 0, 1e-5);
        Assert.All(results.Confidence, (confidence, syndrome) =>
            Assert.Equal(Enumerable.Range(0, 4).Max(flips => exact.Of(flips, syndrome)), confidence, 1e-5));
    }

    [Fact]
    public void ALongerModelSumsOnlyTheShotsInDoubt()
    {
        DecodingProblem problem =
            new(StimCircuit.Si1000SurfaceCodeMemory(3, 4, 0.003).ToErrorModel(), SolverKind.Synthesis);
        EarlyStages stages = new(problem, CascadeBudget.For(default, problem.Correlated.Distances.Distance));
        ShotBatch shots = Sample(problem.Model, 500);
        DecodedBatch results = new(1, 500);
        DecodedBatch exact = new ExactFactory(problem.Model, problem.WholePlan(16)!).DecodeAll(shots, 1);

        int[] summed =
        [
            .. Enumerable.Range(0, 500).Where(at => stages.Settle(shots.Syndrome(at), results, at) == CascadeStage.Sum),
        ];

        Assert.InRange(summed.Length, 10, 250);
        Assert.All(summed, shot => Assert.Equal(exact.AllLogOdds[shot], results.AllLogOdds[shot]));
    }

    [Fact]
    public void AnUntrainedGuideAtBestIsExactOnTheShotsThatReachIt()
    {
        DetectorErrorModel noise = Memory(rounds: 4);
        ExactPosterior exact = new(noise);

        DecodedBatch results = DecodeByNetwork(UntrainedGuide.Create([noise]), exact.EverySyndrome, Best);

        Assert.InRange(exact.Deviation(results), 0, 1e-4);
        Assert.InRange(exact.Deviation(DecodeByNetwork(UntrainedGuide.Create([noise]), exact.EverySyndrome)), 1e-3, 1);
    }

    [Fact]
    public void PastTheLimitTheCascadeFallsBackAndSaysSo()
    {
        DetectorErrorModel wide = StimCircuit.Si1000SurfaceCodeMemory(7, 7, 0.004).ToErrorModel();
        TrainingPlan plan =
            new(new() { NoiseModels = [wide], Backbone = DiffQecBackbone.Rounds, Width = 4 }, null, null);
        TrainedModel guided =
            new(plan.Network, plan.Network.Parameters.Initialize(1), plan.Experiments, TrainingSummary.None);
        MLContext ml = new();
        List<string> log = [];
        ml.Log += (_, entry) => log.Add(entry.RawMessage);
        using ShotDecoder usual = ShotDecoder.LoadPretrained(wide);
        using ShotDecoder pretrained = ShotDecoder.LoadPretrained(wide, new() { Decoding = Best });
        using ShotDecoder small = ShotDecoder.LoadPretrained(Memory(rounds: 4), new() { Decoding = Best });
        using DiffQecTransformer stage = new(ml, guided, Best);

        stage.Transform(ml.Data.SampleShots(wide, 4, seed: 1));

        Assert.Equal((null, null), (usual.Fallback, small.Fallback));
        Assert.Matches("too large for the exact sum.* 14 open.*ends with the search", pretrained.Fallback);
        Assert.Contains(log, line => line.Contains("16 open", StringComparison.Ordinal));
        Assert.All(Decode(guided, Sample(wide, 16), wide, Best).Confidence, sure => Assert.InRange(sure, 0.5, 1));
    }
}
