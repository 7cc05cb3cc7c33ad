using static DiffQec.Tests.SmallNetworks;

namespace DiffQec.Tests.Training;

[Collection(nameof(RunsAlone))]
public sealed class RowStoreTests
{
    [Theory]
    [InlineData(0)]
    [InlineData(100_000)]
    [InlineData(long.MaxValue)]
    public void InterleavedRowsComeBackWhetherOrNotTheySpill(long memoryLimit)
    {
        ShotBatch[] experiments = [Sample(Memory(50, codes: 9), 2000), Sample(Memory(21, codes: 9), 2000)];
        using var rows = new RowStore(9, memoryLimit);
        for (int shot = 0; shot < 2000; shot++)
        {
            Array.ForEach(
                experiments, shots => rows.Add(shots.DetectorCount, null, shots.Syndrome(shot), shots.Label(shot)));
        }

        Assert.Equal((4000, 2), (rows.Count, rows.Groups.Count));
        foreach ((ShotBatch expected, RowStore.Group group) in experiments.Zip(rows.Groups))
        {
            var found = new ShotBatch(group.DetectorCount, 9, (int)group.Count);
            Parallel.For(0, found.Capacity, row => group.Read(row, found, row));

            Assert.Equal(expected.Syndromes, found.Syndromes);
            Assert.Equal(expected.Labels, found.Labels);
        }
    }

    [Fact]
    public void SpilledRowsTakeNoMemoryAndTrainTheSameModel()
    {
        ShotBatch shots = Sample(Memory(4), 500_000);
        using RowStore held = new RowStore(1).With(shots);

        long before = GC.GetAllocatedBytesForCurrentThread();
        using RowStore spilled = new RowStore(1, memoryLimit: 0).With(shots);

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, shots.Syndromes.Length / 2);
        Assert.Equal(Fit(Tiny, held).Weights, Fit(Tiny, spilled).Weights);
    }

    [Fact]
    public void EachPassVisitsEveryTrainingRowOnceInANewOrderAndNoValidationRow()
    {
        // Each row's syndrome is its number.
        using var rows = new RowStore(1);
        for (int row = 0; row < 1000; row++)
        {
            rows.Add(row % 3 == 0 ? 12 : 16, null, BitConverter.GetBytes(row), [0]);
        }

        InputLayouts experiments = new TrainingPlan(Tiny, rows, null).Layouts;
        int[] Pass(bool validation, int pass)
        {
            var batches = new RowBatches(rows, experiments, _ => 37, 0.2, validation, seed: 1);
            return [.. Enumerable.Range(0, (int)batches.BatchCount)
                .Select(index => batches.Get((pass * batches.BatchCount) + index, 0).Shots)
                .SelectMany(shots =>
                    Enumerable.Range(0, shots.Count).Select(shot => ExactPosterior.Number(shots.Syndrome(shot))))];
        }

        int[] held = Pass(validation: true, 0);

        Assert.InRange(held.Length, 198, 200);
        Assert.InRange(held.Average(), 420, 580);
        Assert.All([0, 1], pass =>
            Assert.Equal(Enumerable.Range(0, 1000), Pass(validation: false, pass).Concat(held).Order()));
        Assert.NotEqual(Pass(validation: false, 0), Pass(validation: false, 1));
    }

    [Fact]
    public void TheShuffleIsAPermutationOfAnyCount() => Assert.All(
        [.. Enumerable.Range(1, 70), 1023, 1024, 1025],
        count => Assert.Equal(
            Enumerable.Range(0, count),
            Enumerable.Range(0, count).Select(index => (int)Shuffle.Place(index, count, (ulong)count)).Order()));
}
