namespace Microsoft.ML.DiffQec;

/// <summary>The detection events of some shots: packed bits, or shares from 0 to 1 for attribution.</summary>
internal readonly ref struct Syndromes
{
    private readonly int _stride;

    /// <param name="packed">[shot, byte], and perhaps unused room.</param>
    /// <param name="detectorCount">The detectors in a shot.</param>
    /// <param name="count">The number of shots.</param>
    public Syndromes(ReadOnlySpan<byte> packed, int detectorCount, int count)
    {
        (_stride, DetectorCount, Count) = (Bits.ByteCount(detectorCount), detectorCount, count);
        Packed = packed[..(count * _stride)];
    }

    /// <param name="shares">[shot, detector], and perhaps unused room.</param>
    /// <param name="detectorCount">The detectors in a shot.</param>
    /// <param name="count">The number of shots.</param>
    public Syndromes(ReadOnlySpan<float> shares, int detectorCount, int count)
    {
        (DetectorCount, Count) = (detectorCount, count);
        Shares = shares[..(count * detectorCount)];
    }

    public int DetectorCount { get; }

    public int Count { get; }

    /// <summary>The shots are here or in <see cref="Shares"/>. The other is empty.</summary>
    public ReadOnlySpan<byte> Packed { get; }

    public ReadOnlySpan<float> Shares { get; }

    public ShotPriors Priors { get; init; }

    public static Syndromes Of(ShotBatch shots) =>
        new(shots.Syndromes, shots.DetectorCount, shots.Count) { Priors = shots.Priors };

    public ReadOnlySpan<byte> PackedOf(int shot) => Packed.Slice(shot * _stride, _stride);

    public ReadOnlySpan<float> SharesOf(int shot) =>
        Shares.IsEmpty ? [] : Shares.Slice(shot * DetectorCount, DetectorCount);
}
