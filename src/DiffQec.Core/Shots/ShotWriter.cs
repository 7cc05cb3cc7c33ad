using System.Globalization;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Writes records of detectors followed by observables, byte for byte as Stim does. Either count may be zero.
/// The stream stays open, and has everything only after <see cref="Complete"/>.
/// </summary>
internal sealed class ShotWriter : IDisposable
{
    private const int FlushAtBytes = 1 << 16;

    private readonly Stream _stream;
    private readonly ShotFormat _format;
    private readonly RecordLayout _layout;
    private readonly RecordEncoder _encoder;
    private readonly byte[] _joined;
    private AtomicFile? _file;

    public ShotWriter(Stream stream, ShotFormat format, int detectorCount, int observableCount)
        : this(stream, format, new RecordLayout(detectorCount, observableCount))
    {
    }

    public ShotWriter(Stream stream, ShotFormat format, RecordLayout layout)
    {
        (_stream, _format, _layout) = (stream, format, layout);
        _encoder = new RecordEncoder(format, _layout);
        _joined = new byte[_layout.Bytes];
    }

    /// <summary>How many shots have been written.</summary>
    public long ShotCount { get; private set; }

    /// <summary>Writes to a file that appears only on <see cref="Complete"/>.</summary>
    public static ShotWriter Create(string path, ShotFormat format, int detectorCount, int observableCount)
    {
        var file = new AtomicFile(path);
        return new ShotWriter(file.Stream, format, detectorCount, observableCount) { _file = file };
    }

    /// <summary>
    /// Refuses a number of shots that the format cannot hold. Call it before any work when the number is known.
    /// </summary>
    public static void RequireWholeGroups(ShotFormat format, long shotCount)
    {
        if (format == ShotFormat.Ptb64 && shotCount % Ptb64Reader.GroupShots != 0)
        {
            throw new DiffQecFormatException(string.Create(
                CultureInfo.InvariantCulture,
                $"The ptb64 format holds a multiple of 64 shots, but there are {shotCount}. "
                    + $"Choose another format, such as b8."));
        }
    }

    /// <param name="packedRecords">[shot, byte], with zero padding.</param>
    /// <param name="count">The number of shots.</param>
    public void Write(ReadOnlySpan<byte> packedRecords, int count)
    {
        int size = _layout.Bytes;
        ShotCount += count;
        if (_format == ShotFormat.B8 && count * size >= FlushAtBytes)
        {
            _encoder.MoveTo(_stream);
            _stream.Write(packedRecords[..(count * size)]);
            return;
        }

        for (int shot = 0; shot < count; shot++)
        {
            _encoder.Append(packedRecords.Slice(shot * size, size));
            if (_encoder.PendingBytes >= FlushAtBytes)
            {
                _encoder.MoveTo(_stream);
            }
        }
    }

    /// <summary>
    /// Writes the batch's detectors, its observables, or both joined: whichever this writer's records hold.
    /// </summary>
    public void Write(ShotBatch batch)
    {
        if (_layout.Observables == 0 || _layout.Detectors == 0)
        {
            Write(_layout.Observables == 0 ? batch.Syndromes : batch.Labels, batch.Count);
            return;
        }

        for (int shot = 0; shot < batch.Count; shot++)
        {
            _layout.Join(batch.Syndrome(shot), batch.Label(shot), _joined);
            Write(_joined, 1);
        }
    }

    /// <summary>Passes on what has been written so far, for a reader that waits at the other end of a pipe.</summary>
    public void Flush()
    {
        _encoder.MoveTo(_stream);
        _stream.Flush();
    }

    public void Complete()
    {
        RequireWholeGroups(_format, ShotCount);
        Flush();
        _file?.Commit();
    }

    public void Dispose() => _file?.Dispose();
}
