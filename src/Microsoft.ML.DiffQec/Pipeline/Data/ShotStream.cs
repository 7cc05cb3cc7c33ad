namespace Microsoft.ML.DiffQec;

/// <summary>One pass over the packed shots of an experiment.</summary>
/// <param name="read">Overwrites a batch of any capacity with the next shots, or returns false at the end.</param>
/// <param name="resources">What to dispose after the pass.</param>
internal sealed class ShotStream(Func<ShotBatch, bool> read, IDisposable? resources = null) : IDisposable
{
    public bool Read(ShotBatch batch) => read(batch);

    public void Dispose() => resources?.Dispose();
}
