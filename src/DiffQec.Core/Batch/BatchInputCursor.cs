namespace Microsoft.ML.DiffQec;

/// <summary>
/// Reads ascending ranges of a job's shots, across its files, and opens only the files that hold them.
/// </summary>
internal sealed class BatchInputCursor(BatchJob job) : IDisposable
{
    private readonly ShotBatch _buffer = BatchInputFile.NewBatch(
        job.DetectorCount, job.ObservableCount, job.Inputs.Any(input => input.Raw is not null));

    private int _file = -1;
    private ShotRange _fileShots;
    private ShotRange _buffered;
    private ShotRange _wanted;
    private ShotReader? _reader;

    /// <summary>Sets the shots that <see cref="Read"/> gives next. They must lie after those already read.</summary>
    public void Select(ShotRange shots) => _wanted = shots;

    public bool Read(ShotBatch batch)
    {
        batch.Count = 0;
        while (batch.Count < batch.Capacity && _wanted.Count > 0)
        {
            BufferShot(_wanted.First);
            int count = (int)Math.Min(
                batch.Capacity - batch.Count, Math.Min(_wanted.End, _buffered.End) - _wanted.First);
            int shotBytes = batch.SyndromeBytes;
            _buffer.Syndromes.AsSpan((int)(_wanted.First - _buffered.First) * shotBytes, count * shotBytes)
                .CopyTo(batch.Syndromes.AsSpan(batch.Count * shotBytes));
            batch.PriorCount = _buffer.PriorCount;
            _buffer.PriorsOf((int)(_wanted.First - _buffered.First), count).CopyTo(batch.PriorsOf(batch.Count, count));
            batch.Count += count;
            _wanted = _wanted with { First = _wanted.First + count };
        }

        return batch.Count > 0;
    }

    public void Dispose() => _reader?.Dispose();

    private void BufferShot(long shot)
    {
        if (shot >= _fileShots.End)
        {
            OpenFileOf(shot);
        }

        while (shot >= _buffered.End)
        {
            _buffered = _reader!.Read(_buffer) && _buffered.End + _buffer.Count <= _fileShots.End
                ? new ShotRange(_buffered.End, _buffered.End + _buffer.Count)
                : throw job.Inputs[_file].Changed();
        }
    }

    private void OpenFileOf(long shot)
    {
        while (shot >= _fileShots.End)
        {
            _fileShots = new ShotRange(_fileShots.End, _fileShots.End + job.Inputs[++_file].Shots);
        }

        _reader?.Dispose();
        _reader = job.Inputs[_file].Open(
            job.DetectorCount, job.ObservableCount, shot - _fileShots.First, out long skipped);
        _buffered = new ShotRange(_fileShots.First + skipped, _fileShots.First + skipped);
    }
}
