namespace Microsoft.ML.DiffQec;

/// <summary>
/// A reusable buffer of shots. Each syndrome and each label is packed into whole bytes, with zero padding.
/// </summary>
internal sealed class ShotBatch(int detectorCount, int observableCount, int capacity)
{
    private float[] _priors = [];

    public int DetectorCount { get; } = detectorCount;

    public int ObservableCount { get; } = observableCount;

    public int Capacity { get; } = capacity;

    /// <summary>How many shots the buffer holds now.</summary>
    public int Count { get; set; }

    public int SyndromeBytes { get; } = Bits.ByteCount(detectorCount);

    public int LabelBytes { get; } = Bits.ByteCount(observableCount);

    /// <summary>[shot, byte]</summary>
    public byte[] Syndromes { get; } = new byte[checked(capacity * Bits.ByteCount(detectorCount))];

    /// <summary>[shot, byte]</summary>
    public byte[] Labels { get; } = new byte[checked(capacity * Bits.ByteCount(observableCount))];

    /// <summary>The values that each shot brings for the <see cref="VaryingErrors"/> of its model, or 0.</summary>
    public int PriorCount
    {
        get;
        set => GrowingBuffer.Take(ref _priors, checked(Capacity * (field = value)));
    }

    public ShotPriors Priors => new(_priors, PriorCount);

    /// <summary>
    /// A batch for passing shots along: up to 1,024 of them, and fewer where they would take more than 16 MB.
    /// </summary>
    public static ShotBatch ForStreaming(int detectorCount, int observableCount) =>
        new(
            detectorCount,
            observableCount,
            Math.Clamp((1 << 24) / (1 + Bits.ByteCount(detectorCount + observableCount)), 1, 1024));

    /// <summary>
    /// Starts a pass over these shots. Each call overwrites a batch with the next ones, or returns false at the end.
    /// </summary>
    public Func<ShotBatch, bool> CreateReader()
    {
        int read = 0;
        return batch =>
        {
            batch.Count = Math.Min(batch.Capacity, Count - read);
            Syndromes.AsSpan(read * SyndromeBytes, batch.Count * SyndromeBytes).CopyTo(batch.Syndromes);
            Labels.AsSpan(read * LabelBytes, batch.Count * LabelBytes).CopyTo(batch.Labels);
            batch.PriorCount = PriorCount;
            PriorsOf(read, batch.Count).CopyTo(batch.PriorsOf(0, batch.Count));
            read += batch.Count;
            return batch.Count > 0;
        };
    }

    /// <summary>Drops the other half, given how many shots of both came before this batch.</summary>
    public void Keep(ShotHalf half, long before)
    {
        int kept = 0;
        for (int shot = (int)((before + (int)half) % 2); shot < Count; shot += 2, kept++)
        {
            Syndrome(shot).CopyTo(Syndrome(kept));
            Label(shot).CopyTo(Label(kept));
            PriorsOf(shot).CopyTo(PriorsOf(kept));
        }

        Count = kept;
    }

    public Span<byte> Syndrome(int shot) => Syndromes.AsSpan(shot * SyndromeBytes, SyndromeBytes);

    public Span<byte> Label(int shot) => Labels.AsSpan(shot * LabelBytes, LabelBytes);

    public Span<float> PriorsOf(int first, int count = 1) => _priors.AsSpan(first * PriorCount, count * PriorCount);
}
