namespace Microsoft.ML.DiffQec;

/// <summary>
/// Lends the one-thread decoders of an experiment to any number of threads, and keeps them between calls.
/// </summary>
/// <param name="factory">The decoder.</param>
/// <param name="noise">Its experiment, which is needed where shots bring values of their own.</param>
internal sealed class DecoderPool(IDecoderFactory factory, DetectorErrorModel? noise = null) : IDisposable
{
    // The values that one batch may bring, which is 8 MB.
    private const int PriorsInBatch = 1 << 21;

    private readonly Stack<Loan> _idle = new();

    public IDecoderFactory Factory { get; } = factory;

    public DetectorErrorModel? Noise { get; } = noise;

    /// <summary>How many shots to pass at once.</summary>
    public int BatchSize =>
        Math.Clamp(PriorsInBatch / Math.Max(1, Noise?.PerShotErrorCount ?? 0), 1, Factory.BatchSize);

    /// <summary>A decoder for this thread alone. Disposing the loan gives it back.</summary>
    public Loan Borrow()
    {
        lock (_idle)
        {
            if (_idle.TryPop(out Loan? loan))
            {
                return loan;
            }
        }

        return new Loan(this);
    }

    public void Decode(ShotBatch shots, DecodedBatch results)
    {
        using Loan loan = Borrow();
        loan.Decode(shots.Syndromes.AsSpan(0, shots.Count * shots.SyndromeBytes), shots.Count, results, shots.Priors);
    }

    /// <summary>Call it once every loan is back.</summary>
    public void Dispose()
    {
        lock (_idle)
        {
            while (_idle.TryPop(out Loan? loan))
            {
                loan.Decoder.Dispose();
            }
        }
    }

    internal sealed class Loan(DecoderPool owner) : IDisposable
    {
        private Reversal? _reversal;

        public IShotDecoder Decoder { get; } = owner.Factory.CreateDecoder();

        /// <summary>Room for one batch of results, for a borrower that has none of its own.</summary>
        public DecodedBatch Scratch =>
            field ??= new DecodedBatch(owner.Factory.ObservableCount, owner.Factory.BatchSize);

        /// <summary>Decodes shots that may bring any values from 0 to 1.</summary>
        public void Decode(ReadOnlySpan<byte> syndromes, int count, DecodedBatch results, ShotPriors priors)
        {
            if (priors.IsEmpty)
            {
                Decoder.Decode(syndromes, count, results);
                return;
            }

            _reversal ??= new(owner.Noise!);
            Decoder.Decode(_reversal.TakeOff(syndromes, count, priors), count, results, priors);
            _reversal.PutBack(results);
        }

        public void Dispose()
        {
            lock (owner._idle)
            {
                owner._idle.Push(this);
            }
        }
    }
}
