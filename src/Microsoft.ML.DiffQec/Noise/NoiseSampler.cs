using System.Runtime.CompilerServices;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Draws shots from an error model, in time that follows the number of errors that fire. Errors of nearly equal probability form a
/// band. A band's (error, shot) pairs are walked in geometric jumps at its largest probability, and each landing is kept
/// with the share of that probability that its error has. It is safe to use from many threads.
/// </summary>
internal sealed class NoiseSampler
{
    /// <summary>The shots walked together: few enough that the bytes being flipped stay in the cache.</summary>
    private const int ShotsAtOnce = 512;

    /// <summary>A band is a double's exponent and its first three fraction bits, so at most one landing in nine is wasted.</summary>
    private const int BandShift = 49;

    /// <summary>All rarer errors share one band.</summary>
    private const double Rare = 1e-9;

    private readonly DetectorErrorModel _model;
    private readonly Band[] _bands;

    public NoiseSampler(DetectorErrorModel model)
    {
        _model = model;
        var members = new List<int>?[BandOf(1) + 1];
        for (int error = 0; error < model.ErrorCount; error++)
        {
            if (model.Probabilities[error] > 0)
            {
                (members[BandOf(model.Probabilities[error])] ??= []).Add(error);
            }
        }

        _bands = [.. members.OfType<List<int>>().Select(errors => new Band([.. errors], errors.Max(error => model.Probabilities[error])))];
    }

    /// <summary>Overwrites the outputs with shots that depend only on the model, <paramref name="seed"/> and <paramref name="count"/>.</summary>
    /// <param name="seed">Picks the shots.</param>
    /// <param name="count">The number of shots.</param>
    /// <param name="syndromes">Packed detection events: [shot, byte].</param>
    /// <param name="labels">Packed observable flips: [shot, byte].</param>
    /// <param name="fired">If given, receives every error that fired, in no set order.</param>
    public void Sample(ulong seed, int count, Span<byte> syndromes, Span<byte> labels, List<(int Shot, int Error)>? fired = null)
    {
        syndromes[..checked(count * Bits.ByteCount(_model.DetectorCount))].Clear();
        labels[..checked(count * Bits.ByteCount(_model.ObservableCount))].Clear();
        fired?.Clear();
        var seeds = new SplitMix(seed);
        for (int first = 0; first < count; first += ShotsAtOnce)
        {
            foreach (Band band in _bands)
            {
                Walk(band, seeds.Next(), first, Math.Min(ShotsAtOnce, count - first), syndromes, labels, fired);
            }
        }
    }

    private static int BandOf(double probability) =>
        (int)((BitConverter.DoubleToInt64Bits(Math.Max(probability, Rare)) >> BandShift) - (BitConverter.DoubleToInt64Bits(Rare) >> BandShift));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void FlipAll(Span<byte> packed, int firstByte, IndexLists lists, int list)
    {
        int[] items = lists.Items;
        for (int item = lists.Starts[list], end = lists.Starts[list + 1]; item < end; item++)
        {
            packed[firstByte + (items[item] >> 3)] ^= (byte)(1 << (items[item] & 7));
        }
    }

    private void Walk(Band band, ulong seed, int firstShot, int shotCount, Span<byte> syndromes, Span<byte> labels, List<(int, int)>? fired)
    {
        var random = new SplitMix(seed);
        (IndexLists detectors, IndexLists observables, double[] probabilities) = (_model.Detectors, _model.Observables, _model.Probabilities);
        (int syndromeBytes, int labelBytes) = (Bits.ByteCount(_model.DetectorCount), Bits.ByteCount(_model.ObservableCount));
        long pairCount = (long)band.Errors.Length * shotCount;
        for (long pair = 0; ; pair++)
        {
            // A jump can pass the range of any integer, so it is compared before it is rounded.
            double jump = ExponentialVariate.Next(ref random) * band.JumpScale;
            if (!(jump < pairCount - pair))
            {
                return;
            }

            pair += double.ConvertToIntegerNative<long>(jump);
            (long member, long offset) = Math.DivRem(pair, shotCount);
            int error = band.Errors[member];
            if (random.NextDouble() * band.Probability < probabilities[error])
            {
                int shot = firstShot + (int)offset;
                FlipAll(syndromes, shot * syndromeBytes, detectors, error);
                FlipAll(labels, shot * labelBytes, observables, error);
                fired?.Add((shot, error));
            }
        }
    }

    private sealed record Band(int[] Errors, double Probability)
    {
        /// <summary>-1 / ln(1 - p), which is 0 for a certain error. A small p would be rounded away in 1 - p, so it takes the series.</summary>
        public double JumpScale { get; } = 1 / (Probability < 1e-6 ? Probability * (1 + (Probability / 2)) : -Math.Log(1 - Probability));
    }
}
