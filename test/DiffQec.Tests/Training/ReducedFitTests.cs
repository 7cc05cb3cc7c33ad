using static DiffQec.Tests.SmallNetworks;

namespace DiffQec.Tests.Training;

/// <summary>Which fits are for the reduced trellis.</summary>
public sealed class ReducedFitTests
{
    private static readonly DetectorErrorModel Wide = Surface(4);
    private static readonly DiffQecOptions Default = Tiny with { NoiseModels = [Wide], Heads = null };

    [Fact]
    public void ItTakesRowsOfACodeThatIsTooWideToSumWhole()
    {
        Assert.True(Plan(Default).Network.Architecture.Encoder.AlwaysSums);
        Assert.False(Plan(Default, count: 0).Network.Architecture.Encoder.AlwaysSums);
        Assert.False(Plan(Default with { NoiseModels = [Surface(3)] }).Network.Architecture.Encoder.AlwaysSums);
    }

    [Fact]
    public void AskingForHeadsOrTheBestEffortKeepsTheirSolvers() => Assert.All(
        [
            Default with { Heads = 2 },
            Default with { Decoding = new() { MaxHeads = 2 } },
            Default with { Decoding = new() { Effort = DiffQecEffort.Best } },
        ],
        options => Assert.False(Plan(options).Network.Architecture.Encoder.AlwaysSums));

    [Fact]
    public void EveryTrialOfASearchKeepsIt()
    {
        TrialSettings first = new(Plan(Default).Network.Architecture);
        TrialSettings[] trials =
            [first, .. TrialSettings.Variations.Select(vary => vary(first)).OfType<TrialSettings>()];

        Assert.Empty(first.WithFewerHeads());
        Assert.All(trials, trial => Assert.True(Plan(trial.Apply(Default)).Network.Architecture.Encoder.AlwaysSums));
    }

    [Fact]
    public void AResumedFitEndsAsAnUnbrokenOne()
    {
        using ScratchFolder scratch = new();
        using RowStore rows = new RowStore(1).With(Sample(Wide, 2000), Wide);
        DiffQecOptions saving = Default with { CheckpointPath = scratch.Path("fit.checkpoint") };

        ProgressLog.FitOneStep(saving, rows);
        TrainedModel resumed = Fit(saving, rows);

        Assert.True(resumed.Settings.AlwaysSums);
        Assert.Equal(Fit(Default, rows).Fingerprint, resumed.Fingerprint);
    }

    [Fact]
    public void HeldBackRowsCalibrateTheReducedSumItself()
    {
        DetectorErrorModel noise = StimCircuit.SurfaceCodeMemory(5, 4, CircuitNoise.Uniform(0.02)).ToErrorModel();
        using RowStore rows = new RowStore(1).With(Sample(noise, 50_000), noise);
        TrainingPlan plan = new(Default with { NoiseModels = [noise] }, rows, start: null);
        TrainedModel model = Fit(plan.Options, rows);
        RowBatches held = plan.Rows(seed: 1, validation: true)!;

        // A fit of so few steps scores eight batches.
        float[] margins =
        [
            .. Enumerable.Range(0, 8).Select(batch => held.Get(batch, 0).Shots).SelectMany(shots =>
                DecodeByNetwork(model, shots).AllLogOdds.Select((odds, shot) => shots.Labels[shot] > 0 ? odds : -odds)),
        ];

        Assert.Equal(1, ValidationScore.Measure(margins, 1).Scale, 0.01);
    }

    private static DetectorErrorModel Surface(int distance) =>
        StimCircuit.SurfaceCodeMemory(distance, 4, CircuitNoise.Uniform(0.02)).ToErrorModel();

    private static TrainingPlan Plan(DiffQecOptions options, int count = 100)
    {
        using RowStore rows = new RowStore(1).With(Sample(options.NoiseModels[0], count), options.NoiseModels[0]);
        return new(options, rows, start: null);
    }
}
