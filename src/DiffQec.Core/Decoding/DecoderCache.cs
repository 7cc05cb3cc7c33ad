namespace Microsoft.ML.DiffQec;

/// <summary>
/// The decoders of one stage, for the experiments that are in use or were last, shared by its cursors and threads.
/// </summary>
/// <remarks>
/// Disposing a PredictionEngine disposes its transformer, which other threads may be using. So disposal waits for the
/// last user to leave, and a later user opens the source again.
/// </remarks>
internal sealed class DecoderCache(Func<DecoderSource> open) : IDisposable
{
    /// <summary>Past this many experiments, those that nobody is using are freed, the longest unused first.</summary>
    public const int Capacity = 16;

    private readonly Lock _gate = new();
    private readonly Dictionary<(int Detectors, string? Noise), Entry> _entries = [];
    private readonly Stack<Use> _spareUses = [];
    private DecoderSource? _source;
    private long _clock;
    private int _users;
    private bool _freeWhenIdle;

    /// <summary>Keeps the decoders alive until the result is disposed, which must happen exactly once.</summary>
    public Use Enter()
    {
        lock (_gate)
        {
            _users++;
            return _spareUses.TryPop(out Use? spare) ? spare : new Use(this);
        }
    }

    public void Dispose()
    {
        lock (_gate)
        {
            _freeWhenIdle = true;
            FreeIfDue();
        }
    }

    private DecoderPool Bind(List<Entry> held, int detectorCount, DetectorErrorModel? noise)
    {
        noise?.CheckDetectorCount(detectorCount);
        (int, string?) key = (detectorCount, noise?.Key);
        lock (_gate)
        {
            if (!_entries.TryGetValue(key, out Entry? entry))
            {
                _source ??= open();
                _entries[key] = entry = new Entry(new DecoderPool(_source.Bind(detectorCount, noise), noise));
            }

            if (!held.Contains(entry))
            {
                held.Add(entry);
                entry.Users++;
            }

            return entry.Pool;
        }
    }

    private void Leave(Use use, List<Entry> held)
    {
        lock (_gate)
        {
            foreach (Entry entry in held)
            {
                (entry.Users, entry.LastUsed) = (entry.Users - 1, _clock++);
            }

            held.Clear();
            _spareUses.Push(use);
            _users--;
            FreeIfDue();
        }
    }

    private void FreeIfDue()
    {
        bool freesAll = _freeWhenIdle && _users == 0;
        if (freesAll || _entries.Count > Capacity)
        {
            FreeOldest(freesAll ? _entries.Count : _entries.Count - Capacity);
        }

        if (freesAll)
        {
            _source?.Resources?.Dispose();
            (_source, _freeWhenIdle) = (null, false);
        }
    }

    private void FreeOldest(int count)
    {
        foreach (((int, string?) key, Entry entry) in _entries
            .Where(pair => pair.Value.Users == 0).OrderBy(pair => pair.Value.LastUsed).Take(count).ToArray())
        {
            entry.Pool.Dispose();
            _entries.Remove(key);
        }
    }

    internal sealed class Use(DecoderCache cache) : IDisposable
    {
        private readonly List<Entry> _held = [];

        public DecoderPool Bind(int detectorCount, DetectorErrorModel? noise) =>
            cache.Bind(_held, detectorCount, noise);

        public void Dispose() => cache.Leave(this, _held);
    }

    private sealed class Entry(DecoderPool pool)
    {
        public DecoderPool Pool { get; } = pool;

        public int Users { get; set; }

        public long LastUsed { get; set; }
    }
}
