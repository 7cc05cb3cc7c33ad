using static DiffQec.Tests.SmallNetworks;

namespace DiffQec.Tests.Training;

public sealed class TrainingScheduleTests
{
    [Theory]
    [InlineData(1000, DiffQecEffort.Balanced, 4, 0)]
    [InlineData(125_000, DiffQecEffort.Balanced, 14, 0.05)]
    [InlineData(250_000, DiffQecEffort.Balanced, 24, 0.1)]
    [InlineData(1000, DiffQecEffort.Best, 16, 0.15)]
    public void MoreRowsBearMorePassesUnderWeightDecay(int count, DiffQecEffort effort, int passes, double decay)
    {
        const int Batches = 100;
        using RowStore rows = new RowStore(1).With(Sample(Memory(2), count), Memory(2));
        DiffQecOptions options =
            Tiny with { NoiseModels = [Memory(2)], Steps = 1_000_000, Decoding = new() { Effort = effort } };
        TrainingState afterOnePass = new() { OnRows = true, Step = Batches };

        TrainingSchedule schedule = new(new(options, rows, start: null), afterOnePass, samples: true, Batches);

        Assert.Equal(1.0 / passes, schedule.Progress, 1e-9);
        Assert.Equal(decay, schedule.WeightDecay, 1e-9);
    }

    [Fact]
    public void SamplesLeaveTimeForTheSlowerStepsThroughTheTrellis()
    {
        // At ten steps a second, sixteen passes over ten batches would take 16 s of the 100.
        using RowStore rows = new RowStore(1).With(Sample(Memory(2), 1000), Memory(2));
        DiffQecOptions options =
            Tiny with { NoiseModels = [Memory(2)], Decoding = new() { Effort = DiffQecEffort.Best } };
        double Progress(DiffQecOptions budget) => new TrainingSchedule(
            new(budget, rows, start: null), new() { Step = 500, Seconds = 50 }, samples: true, rowBatches: 10).Progress;

        Assert.InRange(Progress(options with { Steps = null, TimeLimit = TimeSpan.FromSeconds(100) }), 1, 1.2);
        Assert.InRange(Progress(options with { Steps = 1000 }), 0.5, 0.7);
    }
}
