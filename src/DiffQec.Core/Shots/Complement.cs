using System.Numerics.Tensors;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Lets a decoder assume that no error is likelier than not. An error of probability p above a half is one that always
/// happens, and another of 1 - p that undoes it. The first is taken off each shot and added to its prediction.
/// </summary>
internal sealed class Complement
{
    private Complement(DetectorErrorModel noise)
    {
        Noise = noise.WithProbabilities([.. noise.Probabilities.Select(p => Math.Min(p, 1 - p))]);
        Detectors = new byte[Bits.ByteCount(noise.DetectorCount)];
        Observables = new byte[Bits.ByteCount(noise.ObservableCount)];
        foreach (int error in Enumerable.Range(0, noise.ErrorCount).Where(error => noise.Probabilities[error] > 0.5))
        {
            Bits.FlipAll(Detectors, noise.Detectors[error]);
            Bits.FlipAll(Observables, noise.Observables[error]);
        }
    }

    /// <summary>The errors that are left, in the same order.</summary>
    public DetectorErrorModel Noise { get; }

    /// <summary>What the errors that always happen flip, packed.</summary>
    public byte[] Detectors { get; }

    /// <inheritdoc cref="Detectors"/>
    public byte[] Observables { get; }

    public static bool IsNeeded(DetectorErrorModel noise) => Array.Exists(noise.Probabilities, p => p > 0.5);

    public static Complement? Of(DetectorErrorModel noise) => IsNeeded(noise) ? new(noise) : null;

    public static IDecoderFactory Around(DetectorErrorModel noise, Func<DetectorErrorModel, IDecoderFactory> create) =>
        Of(noise) is { } complement ? complement.Around(create(complement.Noise)) : create(noise);

    /// <param name="inner">The decoder of <see cref="Noise"/>.</param>
    public IDecoderFactory Around(IDecoderFactory inner) => new Factory(this, inner);

    /// <summary>Turns shots of either noise model into those of the other.</summary>
    public void Flip(Span<byte> syndromes, Span<byte> labels)
    {
        AddToEach(syndromes, Detectors);
        AddToEach(labels, Observables);
    }

    public void Negate(Span<float> logOdds)
    {
        foreach (int observable in Bits.Ones(Observables))
        {
            logOdds[observable] *= -1;
        }
    }

    private static void AddToEach(Span<byte> records, ReadOnlySpan<byte> addend)
    {
        for (int start = 0; start < records.Length; start += addend.Length)
        {
            TensorPrimitives.Xor(records.Slice(start, addend.Length), addend, records.Slice(start, addend.Length));
        }
    }

    private sealed class Factory(Complement complement, IDecoderFactory inner) : IDecoderFactory
    {
        public int DetectorCount => inner.DetectorCount;

        public int ObservableCount => inner.ObservableCount;

        public int BatchSize => inner.BatchSize;

        public string? Fallback => inner.Fallback;

        public IShotDecoder CreateDecoder() => new Decoder(complement, inner.CreateDecoder());
    }

    private sealed class Decoder(Complement complement, IShotDecoder inner) : IShotDecoder
    {
        private byte[] _syndromes = [];

        public void Decode(ReadOnlySpan<byte> syndromes, int count, DecodedBatch results, ShotPriors priors = default)
        {
            Span<byte> own = GrowingBuffer.Take(ref _syndromes, count * complement.Detectors.Length);
            Span<byte> asked = results.Query is (byte[] flips, _) ? flips.AsSpan(0, count * results.FlipBytes) : [];
            syndromes[..own.Length].CopyTo(own);
            complement.Flip(own, asked);
            inner.Decode(own, count, results, priors);
            complement.Flip([], asked);
            complement.Flip([], results.AllFlips.AsSpan(0, count * results.FlipBytes));
            for (int shot = 0; shot < count; shot++)
            {
                complement.Negate(results.LogOdds(shot));
            }
        }

        public void Dispose() => inner.Dispose();
    }
}
