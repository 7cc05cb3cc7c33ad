using System.Diagnostics;

namespace Microsoft.ML.DiffQec;

/// <summary>Decodes and marks shots that are all in memory.</summary>
internal static class BatchDecoding
{
    public static DecodedBatch DecodeAll(
        this IDecoderFactory factory, ShotBatch shots, int threads, CancellationToken cancellation = default)
    {
        DecodedBatch results = new(factory.ObservableCount, shots.Count);
        using DecodePump pump = new(
            new DecoderPool(factory), shots.ObservableCount, threads, shots.CreateReader(), ownsDecoders: true);
        for (int done = 0; pump.MoveNext(); done += pump.Shots.Count)
        {
            cancellation.ThrowIfCancellationRequested();
            (int count, int observables) = (pump.Shots.Count, results.ObservableCount);
            pump.Results.AllFlips.AsSpan(0, count * results.FlipBytes)
                .CopyTo(results.AllFlips.AsSpan(done * results.FlipBytes));
            pump.Results.AllLogOdds.AsSpan(0, count * observables)
                .CopyTo(results.AllLogOdds.AsSpan(done * observables));
            pump.Results.Confidence.AsSpan(0, count).CopyTo(results.Confidence.AsSpan(done));
        }

        return results;
    }

    /// <summary>
    /// The time a shot on one thread over the first <paramref name="count"/> shots: the best of a few passes, so that
    /// warming up does not count.
    /// </summary>
    public static double SecondsPerShot(this IDecoderFactory factory, ShotBatch shots, int count, TimeSpan atLeast)
    {
        count = Math.Min(count, shots.Count);
        using IShotDecoder decoder = factory.CreateDecoder();
        DecodedBatch results = new(factory.ObservableCount, count);
        (long began, double best) = (Stopwatch.GetTimestamp(), double.PositiveInfinity);
        for (int pass = 0; pass < 2 || Stopwatch.GetElapsedTime(began) < atLeast; pass++)
        {
            long started = Stopwatch.GetTimestamp();
            decoder.Decode(shots.Syndromes.AsSpan(0, count * shots.SyndromeBytes), count, results, shots.Priors);
            best = Math.Min(best, Stopwatch.GetElapsedTime(started).TotalSeconds);
        }

        return best / count;
    }

    /// <summary>
    /// For each shot, whether any of its observables is wrong in <paramref name="flips"/>, which is packed as the
    /// labels are.
    /// </summary>
    public static bool[] Mistakes(this ShotBatch shots, byte[] flips) =>
        [.. Enumerable.Range(0, shots.Count)
            .Select(shot => !shots.Label(shot).SequenceEqual(flips.AsSpan(shot * shots.LabelBytes, shots.LabelBytes)))];
}
