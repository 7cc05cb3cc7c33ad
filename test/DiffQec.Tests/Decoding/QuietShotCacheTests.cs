namespace DiffQec.Tests;

public sealed class QuietShotCacheTests
{
    [Fact]
    public void TheCacheSavesWorkAndChangesNoResult()
    {
        const int Shots = 20_000;
        DetectorErrorModel noise = StimCircuit.SurfaceCodeMemory(3, 5, CircuitNoise.Uniform(0.002)).ToErrorModel();
        var shots = new ShotBatch(noise.DetectorCount, 1, Shots);
        new NoiseSampler(noise).Sample(1, Shots, shots.Syndromes, shots.Labels);
        var factory = new BeliefMatchingDecoderFactory(noise, withGaps: true);
        using var counted = new Counting(factory.CreateDecoder());
        using var cache = new QuietShotCache(counted, factory);
        using IShotDecoder plain = factory.CreateDecoder();
        var (expected, actual) = (new DecodedBatch(1, Shots), new DecodedBatch(1, Shots));

        plain.Decode(shots.Syndromes, Shots, expected);
        cache.Decode(shots.Syndromes, Shots, actual);

        Assert.Equal(expected.AllLogOdds, actual.AllLogOdds);
        Assert.Equal(expected.AllFlips, actual.AllFlips);
        Assert.Equal(expected.Confidence, actual.Confidence);
        Assert.InRange(counted.Shots, 1, Shots / 2);
    }

    private sealed class Counting(IShotDecoder decoder) : IShotDecoder
    {
        public int Shots { get; private set; }

        public void Decode(ReadOnlySpan<byte> syndromes, int count, DecodedBatch results, ShotPriors priors = default)
        {
            Shots += count;
            decoder.Decode(syndromes, count, results);
        }

        public void Dispose() => decoder.Dispose();
    }
}
