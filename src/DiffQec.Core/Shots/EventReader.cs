using System.Globalization;

namespace Microsoft.ML.DiffQec;

/// <summary>Reads detection events, with their labels appended, in a second file, or absent. It never seeks.</summary>
internal sealed class EventReader : ShotReader
{
    private readonly Stream _stream;
    private readonly RecordReader _events;
    private readonly RecordReader? _labels;
    private readonly RecordLayout _eventLayout;
    private byte[] _joined = [];

    public EventReader(
        Stream stream,
        RecordReader events,
        RecordReader? labels,
        int? detectorCount,
        int? observableCount,
        bool appended,
        Stream?[] owned)
        : base(events.Name, owned)
    {
        (_stream, _events, _labels) = (stream, events, labels);
        RecordLayout shown = detectorCount is null ? events.PeekLayout() : default;
        ObservableCount = observableCount ?? InferObservables(shown, appended);
        DetectorCount = detectorCount
            ?? (appended && shown.Observables == 0 ? Math.Max(0, shown.BitCount - ObservableCount) : shown.Detectors);
        ArgumentOutOfRangeException.ThrowIfNegative(DetectorCount, nameof(detectorCount));
        ArgumentOutOfRangeException.ThrowIfNegative(ObservableCount, nameof(observableCount));
        _eventLayout = new RecordLayout(DetectorCount, appended ? ObservableCount : 0);
        HasLabels = appended || labels is not null;
    }

    protected override bool HasPaused => ArrivingStream.HasPaused(_stream);

    private RecordLayout LabelLayout => new(0, ObservableCount);

    protected override int Fill(ShotBatch batch)
    {
        int count = ReadEvents(batch);
        return _labels?.Read(LabelLayout, batch.Labels, batch.Capacity) is int labelCount && labelCount != count
            ? throw CountMismatch(batch, count, labelCount)
            : count;
    }

    private int InferObservables(RecordLayout shownByEvents, bool appended)
    {
        RecordLayout shown = _labels?.PeekLayout() ?? shownByEvents;
        return shown.Observables > 0 ? shown.Observables : _labels is not null ? shown.BitCount : appended ? 1 : 0;
    }

    private int ReadEvents(ShotBatch batch)
    {
        if (_eventLayout.Observables == 0)
        {
            Array.Clear(batch.Labels);
            return _events.Read(_eventLayout, batch.Syndromes, batch.Capacity);
        }

        int size = _eventLayout.Bytes;
        if (_joined.Length < checked(batch.Capacity * size))
        {
            _joined = new byte[batch.Capacity * size];
        }

        int count = _events.Read(_eventLayout, _joined, batch.Capacity);
        for (int shot = 0; shot < count; shot++)
        {
            _eventLayout.Split(_joined.AsSpan(shot * size, size), batch.Syndrome(shot), batch.Label(shot));
        }

        return count;
    }

    /// <summary>Reads the longer file to its end, so that the message can give both counts.</summary>
    private DiffQecFormatException CountMismatch(ShotBatch batch, int shotsInBatch, int labelsInBatch)
    {
        (long shots, long labels) = (ReadCount + shotsInBatch, ReadCount + labelsInBatch);
        while (shotsInBatch == batch.Capacity)
        {
            shots += shotsInBatch = ReadEvents(batch);
        }

        while (labelsInBatch == batch.Capacity)
        {
            labels += labelsInBatch = _labels!.Read(LabelLayout, batch.Labels, batch.Capacity);
        }

        return new DiffQecFormatException(string.Create(
            CultureInfo.InvariantCulture,
            $"{_events.Name} has {shots} shots of {_eventLayout}, but {_labels!.Name} has {labels} labels. "
                + $"{_eventLayout.Advice}"));
    }
}
