namespace DiffQec.Tests;

public class DecoderCacheTests
{
    private readonly HashSet<int> _live = [];
    private int _made;

    [Fact]
    public void OnlyTheExperimentsLastUsedKeepTheirDecoders()
    {
        using DecoderCache cache = Open();
        for (int experiment = 1; experiment <= 100; experiment++)
        {
            Decode(cache, experiment);
            Decode(cache, 0);
        }

        Assert.Equal([0, .. Enumerable.Range(102 - DecoderCache.Capacity, DecoderCache.Capacity - 1)], _live.Order());
        Assert.Equal(101, _made);
    }

    [Fact]
    public void AnExperimentInUseIsKeptAndHoldsUpNoOther()
    {
        DecoderCache cache = Open();
        using (DecoderCache.Use cursor = cache.Enter())
        {
            cursor.Bind(0, null).Borrow().Dispose();
            for (int experiment = 1; experiment <= 100; experiment++)
            {
                Decode(cache, experiment);
            }

            cache.Dispose();
            Assert.Contains(0, _live);
            Assert.Equal(DecoderCache.Capacity, _live.Count);
        }

        Assert.Empty(_live);
    }

    private static void Decode(DecoderCache cache, int experiment)
    {
        using DecoderCache.Use use = cache.Enter();
        use.Bind(experiment, null).Borrow().Dispose();
    }

    private DecoderCache Open() => new(() => new((detectors, _) => new Counted(this, detectors)));

    private sealed class Counted(DecoderCacheTests owner, int detectors) : IDecoderFactory, IShotDecoder
    {
        public int DetectorCount => detectors;

        public int ObservableCount => 1;

        public int BatchSize => 1;

        public IShotDecoder CreateDecoder()
        {
            owner._live.Add(detectors);
            owner._made++;
            return this;
        }

        public void Decode(
            ReadOnlySpan<byte> syndromes, int count, DecodedBatch results, ShotPriors priors = default) =>
            throw new NotSupportedException();

        public void Dispose() => owner._live.Remove(detectors);
    }
}
