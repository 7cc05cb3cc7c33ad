namespace Microsoft.ML.DiffQec;

/// <summary>Decodes a stream of shots batch by batch, on several threads, in order and in bounded memory.</summary>
internal sealed class DecodePump : IDisposable
{
    private readonly DecoderPool? _ownDecoders;
    private readonly OrderedPump<Job> _pump;
    private Job? _current;
    private long _read;

    /// <param name="factory">The decoder.</param>
    /// <param name="threads">The threads that decode, the caller's among them.</param>
    /// <param name="read">
    /// Overwrites a batch with the next shots, or returns false at the end. Only the caller's thread calls it.
    /// </param>
    public DecodePump(IDecoderFactory factory, int threads, Func<ShotBatch, bool> read)
        : this(new DecoderPool(factory), factory.ObservableCount, threads, read, ownsDecoders: true)
    {
    }

    /// <summary>
    /// Borrows from decoders that outlive the pump, for shots with <paramref name="labelCount"/> observables.
    /// </summary>
    public DecodePump(
        DecoderPool decoders, int labelCount, int threads, Func<ShotBatch, bool> read, bool ownsDecoders = false)
    {
        IDecoderFactory factory = decoders.Factory;
        _ownDecoders = ownsDecoders ? decoders : null;
        _pump = new OrderedPump<Job>(
            threads,
            create: () => new Job(
                new ShotBatch(factory.DetectorCount, labelCount, decoders.BatchSize),
                new DecodedBatch(factory.ObservableCount, decoders.BatchSize)),
            fill: job => read(job.Shots) && Number(job),
            work: job => decoders.Decode(job.Shots, job.Results));
    }

    /// <summary>The number of the first shot in the whole input.</summary>
    public long FirstShot
    {
        init => _read = value;
    }

    /// <summary>The current batch, as it was read. It is valid until the next <see cref="MoveNext"/>.</summary>
    public ShotBatch Shots => Current.Shots;

    /// <summary>The results for <see cref="Shots"/>.</summary>
    public DecodedBatch Results => Current.Results;

    private Job Current => _current ?? throw new InvalidOperationException("The pump is not at a batch.");

    public bool MoveNext() => (_current = _pump.Next()) is not null;

    /// <inheritdoc cref="OrderedPump{TJob}.Resume"/>
    public void Resume() => _pump.Resume();

    public void Dispose()
    {
        _pump.Dispose();
        _ownDecoders?.Dispose();
    }

    private bool Number(Job job)
    {
        job.Results.Number(_read, job.Shots.Count);
        _read += job.Shots.Count;
        return true;
    }

    private sealed record Job(ShotBatch Shots, DecodedBatch Results);
}
