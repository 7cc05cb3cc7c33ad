namespace Microsoft.ML.DiffQec;

/// <summary>Streams the shots of files: detection events, or the raw measurements that give them.</summary>
/// <param name="name">What messages call the shots.</param>
/// <param name="owned">The streams that it closes.</param>
internal abstract class ShotReader(string name, Stream?[] owned) : IDisposable
{
    private bool _ended;

    public int DetectorCount { get; protected init; }

    public int ObservableCount { get; protected init; }

    public bool HasLabels { get; protected init; }

    public string Name => name;

    /// <summary>How many shots have been given.</summary>
    public long ShotCount { get; private set; }

    /// <summary>The shots to give, if not all.</summary>
    public ShotHalf? Half { get; set; }

    /// <summary>Sees the shots of both halves as they are read.</summary>
    public ShotCheck? Check { get; set; }

    /// <summary>If set, gives each shot its own values.</summary>
    public ValueReader? Priors { get; set; }

    /// <summary>How many shots of both halves have been read.</summary>
    protected long ReadCount { get; private set; }

    /// <summary>Whether a batch that was not full ended at a pause of an <see cref="ArrivingStream"/>.</summary>
    protected abstract bool HasPaused { get; }

    /// <param name="events">The detection events.</param>
    /// <param name="name">What messages call <paramref name="events"/>.</param>
    /// <param name="format">The format of <paramref name="events"/>.</param>
    /// <param name="detectorCount">Null takes it from the first record, which only 01 and CSV allow.</param>
    /// <param name="observableCount">
    /// Null takes it from the labels or a CSV header. Failing those it is 1 if appended, else 0.
    /// </param>
    /// <param name="appended">Whether each record ends with its observables.</param>
    /// <param name="labels">The observables, apart. They win over appended ones.</param>
    /// <param name="labelsName">What messages call <paramref name="labels"/>.</param>
    /// <param name="labelsFormat">The format of <paramref name="labels"/>.</param>
    /// <param name="leaveOpen">
    /// False hands the streams over, to be closed with the reader or when opening fails.
    /// </param>
    public static ShotReader Open(
        Stream events, string name, ShotFormat format, int? detectorCount, int? observableCount, bool appended = false,
        Stream? labels = null, string? labelsName = null,
        ShotFormat labelsFormat = ShotFormat.ZeroOne, bool leaveOpen = false)
    {
        Stream?[] owned = leaveOpen ? [] : [events, labels];
        try
        {
            RecordReader? labelReader = labels is null
                ? null
                : RecordReader.Create(labels, labelsName ?? "labels", labelsFormat);
            return new EventReader(
                events, RecordReader.Create(events, name, format), labelReader, detectorCount,
                observableCount, appended, owned);
        }
        catch
        {
            Close(owned);
            throw;
        }
    }

    /// <summary>
    /// Overwrites the batch with the next shots, and says whether it got any. Without labels, the batch's are zero.
    /// The batch is full unless the shots end, a <see cref="Half"/> is set, or an <see cref="ArrivingStream"/> pauses,
    /// which may have no second file of labels.
    /// </summary>
    public bool Read(ShotBatch batch)
    {
        if (batch.DetectorCount != DetectorCount || batch.ObservableCount != ObservableCount || batch.Capacity == 0)
        {
            throw new ArgumentException(
                $"Expected a batch with room for shots of {new RecordLayout(DetectorCount, ObservableCount)}.",
                nameof(batch));
        }

        batch.Count = 0;
        for (bool isFull = true; isFull && !_ended && batch.Count == 0;)
        {
            int count = Fill(batch);
            (batch.Count, isFull) = (count, count == batch.Capacity);
            _ended = !isFull && !HasPaused;
            ReadPriors(batch);
            Check?.Add(batch.Syndromes, count);
            if (_ended)
            {
                Check?.Finish();
            }

            if (Half is ShotHalf half)
            {
                batch.Keep(half, ReadCount);
            }

            ReadCount += count;
        }

        ShotCount += batch.Count;
        return batch.Count > 0;
    }

    public void Dispose() => Close(owned);

    protected static void Close(Stream?[] streams) => Array.ForEach(streams, stream => stream?.Dispose());

    /// <summary>Reads as many shots as the batch has room for, or as there are.</summary>
    protected abstract int Fill(ShotBatch batch);

    /// <summary>Requires a second file to have had as many records as the shots have.</summary>
    /// <param name="other">Its name.</param>
    /// <param name="count">The shots of this batch.</param>
    /// <param name="records">The records that it gave for those, and one more if it goes on past the last shot.</param>
    protected void RequireInStep(string other, int count, int records)
    {
        if (records != count)
        {
            (string ended, string longer) = records < count ? (other, Name) : (Name, other);
            throw new DiffQecFormatException(FormattableString.Invariant(
                $"{ended} ends after {ReadCount + Math.Min(count, records)} shots, but {longer} goes on."));
        }
    }

    private void ReadPriors(ShotBatch batch)
    {
        if (Priors is not null)
        {
            batch.PriorCount = Priors.Width;
            RequireInStep(Priors.Name, batch.Count, Priors.Read(batch.PriorsOf(0, batch.Count + (_ended ? 1 : 0))));
        }
    }
}
