namespace DiffQec.Tests.Classical;

public sealed class MatchingSycamoreTests
{
    /// <summary>Each weight is rounded by at most 2^-15, and two solutions differ by some tens of edges.</summary>
    private const float Tie = 1e-3f;

    [DataTheory]
    [InlineData(3, 1, 50_000)]
    [InlineData(3, 15, 50_000)]
    [InlineData(5, 5, 50_000)]
    public void DisagreesWithPyMatchingOnlyOnTies(int distance, int rounds, int count)
    {
        var model = DetectorErrorModel.Load(OutsideData.Sycamore(distance, rounds, "circuit_detector_error_model.dem"));
        byte[] syndromes = File.ReadAllBytes(OutsideData.Sycamore(distance, rounds, "detection_events.b8"));
        byte[] theirs = Flips(distance, rounds, "predicted_by_pymatching");
        DecodedBatch plain = Decode(new MatchingDecoderFactory(model, withGaps: false), syndromes, count);
        DecodedBatch gaps = Decode(new MatchingDecoderFactory(model, withGaps: true), syndromes, count);
        int[] decided = [.. Enumerable.Range(0, count).Where(shot => Math.Abs(gaps.AllLogOdds[shot]) > Tie)];
        Assert.InRange(decided.Length, 0.99 * count, count);
        Assert.DoesNotContain(decided, shot => plain.AllFlips[shot] != theirs[shot] || gaps.AllFlips[shot] != theirs[shot]);
    }

    [DataTheory]
    [InlineData(3, 5)]
    [InlineData(5, 5)]
    public void BeliefMatchingIsAsAccurateAsTheShippedOne(int distance, int rounds)
    {
        var model = DetectorErrorModel.Load(OutsideData.Sycamore(distance, rounds, "pij_from_even_for_odd.dem"));
        byte[][] odd = [.. File.ReadAllBytes(OutsideData.Sycamore(distance, rounds, "detection_events.b8"))
            .Chunk(Bits.ByteCount(model.DetectorCount)).Where((_, shot) => shot % 2 == 1)];
        byte[] OfOddShots(string name) => [.. Flips(distance, rounds, name).Where((_, shot) => shot % 2 == 1)];
        byte[] actual = OfOddShots("actual");
        int Mistakes(byte[] predicted) => predicted.Zip(actual).Count(pair => pair.First != pair.Second);
        DecodedBatch ours = Decode(new BeliefMatchingDecoderFactory(model, withGaps: false), [.. odd.SelectMany(shot => shot)], odd.Length);
        Assert.InRange((double)Mistakes(ours.AllFlips) / Mistakes(OfOddShots("predicted_by_belief_matching")), 0.9, 1.03);
    }

    private static byte[] Flips(int distance, int rounds, string name) =>
        [.. File.ReadLines(OutsideData.Sycamore(distance, rounds, $"obs_flips_{name}.01")).Select(line => (byte)(line[0] - '0'))];

    private static DecodedBatch Decode(IDecoderFactory factory, byte[] syndromes, int count)
    {
        var results = new DecodedBatch(1, count);
        using IShotDecoder decoder = factory.CreateDecoder();
        decoder.Decode(syndromes, count, results);
        return results;
    }
}
