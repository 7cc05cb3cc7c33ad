namespace Microsoft.ML.DiffQec;

/// <summary>Gathers the shots of one window, so that they are decoded together. It serves one thread.</summary>
internal sealed class QueuedShots(IDecoderFactory factory) : IDisposable
{
    private readonly IShotDecoder _decoder = factory.CreateDecoder();
    private readonly int _stride = Bits.ByteCount(factory.DetectorCount);
    private byte[] _syndromes = [];
    private float[] _priors = [];
    private int _priorCount;

    public int Count { get; private set; }

    public DecodedBatch Results { get; private set; } = new(factory.ObservableCount, 0);

    /// <summary>Gives an empty syndrome to fill. Either all the queued shots have values, or none has.</summary>
    public Span<byte> Add(ReadOnlySpan<float> priors = default)
    {
        _priorCount = priors.Length;
        priors.CopyTo(GrowingBuffer.Take(ref _priors, (Count + 1) * _priorCount)[(Count * _priorCount)..]);
        if (Count == Results.Capacity)
        {
            Results = new(factory.ObservableCount, Math.Max(64, 2 * Count));
            Array.Resize(ref _syndromes, Results.Capacity * _stride);
        }

        Span<byte> syndrome = _syndromes.AsSpan(Count++ * _stride, _stride);
        syndrome.Clear();
        return syndrome;
    }

    public void Decode()
    {
        (int count, Count) = (Count, 0);
        _decoder.Decode(_syndromes.AsSpan(0, count * _stride), count, Results, new(_priors, _priorCount));
    }

    public void Dispose() => _decoder.Dispose();
}
