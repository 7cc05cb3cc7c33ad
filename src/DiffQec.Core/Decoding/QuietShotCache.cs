namespace Microsoft.ML.DiffQec;

/// <summary>
/// Remembers the results of shots with few detection events, which at low noise are most shots and repeat all the time.
/// A result depends on its shot alone, so the cache changes nothing but the time.
/// </summary>
internal sealed class QuietShotCache(IShotDecoder decoder, IDecoderFactory shape) : IShotDecoder
{
    // A key holds up to three detector numbers. Zero is no key.
    private const int BitsPerEvent = 21;
    private const int MaxEvents = 3;
    private const int SlotBits = 12;

    private readonly int _stride = Bits.ByteCount(shape.DetectorCount);
    private readonly ulong[] _keys = new ulong[1 << SlotBits];
    private readonly DecodedBatch _known = new(shape.ObservableCount, 1 << SlotBits);
    private readonly DecodedBatch _fresh = new(shape.ObservableCount, shape.BatchSize);
    private readonly byte[] _missed = new byte[shape.BatchSize * Bits.ByteCount(shape.DetectorCount)];
    private readonly (int Shot, ulong Key)[] _misses = new (int, ulong)[shape.BatchSize];

    public void Decode(ReadOnlySpan<byte> syndromes, int count, DecodedBatch results, ShotPriors priors = default)
    {
        if (results.Query is not null || !priors.IsEmpty || shape.DetectorCount >= (1 << BitsPerEvent) - 1)
        {
            decoder.Decode(syndromes, count, results, priors);
            return;
        }

        int misses = 0;
        for (int shot = 0; shot < count; shot++)
        {
            ReadOnlySpan<byte> syndrome = syndromes.Slice(shot * _stride, _stride);
            ulong key = Key(syndrome);
            if (key != 0 && _keys[Slot(key)] == key)
            {
                _known.CopyShot(Slot(key), results, shot);
            }
            else
            {
                syndrome.CopyTo(_missed.AsSpan(misses * _stride));
                _misses[misses++] = (shot, key);
            }

            if (misses == _misses.Length || (shot == count - 1 && misses > 0))
            {
                DecodeMisses(misses, results);
                misses = 0;
            }
        }
    }

    public void Dispose() => decoder.Dispose();

    private static int Slot(ulong key) => (int)((key * 0x9E3779B97F4A7C15) >> (64 - SlotBits));

    private static ulong Key(ReadOnlySpan<byte> syndrome)
    {
        (ulong key, int events) = (1, 0);
        foreach (int detector in Bits.Ones(syndrome))
        {
            if (++events > MaxEvents)
            {
                return 0;
            }

            key = (key << BitsPerEvent) | (uint)detector;
        }

        return key;
    }

    private void DecodeMisses(int count, DecodedBatch results)
    {
        decoder.Decode(_missed, count, _fresh);
        for (int miss = 0; miss < count; miss++)
        {
            (int shot, ulong key) = _misses[miss];
            _fresh.CopyShot(miss, results, shot);
            if (key != 0)
            {
                _keys[Slot(key)] = key;
                _fresh.CopyShot(miss, _known, Slot(key));
            }
        }
    }
}
