namespace DiffQec.Cli;

/// <summary>
/// Compacts the heap each time that it has grown by a quarter. Building the windows of a stream leaves as much garbage
/// as it keeps, and the runtime would let that lie, since decoding allocates nothing.
/// </summary>
internal sealed class HeapTrimmer : IDisposable
{
    private const long LeastGrowth = 16 << 20;

    private readonly Lock _turn = new();
    private readonly Timer _timer;
    private long _kept;

    public HeapTrimmer() => _timer = new(_ => Trim(), null, dueTime: 0, period: 20);

    private bool HasGrown => GC.GetTotalMemory(forceFullCollection: false) > _kept + Math.Max(LeastGrowth, _kept / 4);

    public void Dispose() => _timer.Dispose();

    private void Trim()
    {
        lock (_turn)
        {
            // Young garbage is cheap to free, and may be all there is.
            if (HasGrown)
            {
                GC.Collect(1);
            }

            if (HasGrown)
            {
                GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
                _kept = GC.GetTotalMemory(forceFullCollection: false);
            }
        }
    }
}
