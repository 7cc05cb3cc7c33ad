namespace Microsoft.ML.DiffQec;

/// <summary>A file of records that is open.</summary>
/// <param name="Stream">Its bytes.</param>
/// <param name="Name">What messages call it.</param>
/// <param name="Format">Null for soft measurements, whose first bytes tell their format.</param>
internal sealed record RecordFile(Stream Stream, string Name, ShotFormat? Format);

/// <summary>Reads raw measurements, hard or soft, and their sweep bits, as labelled shots. It owns the files.</summary>
internal sealed class MeasurementReader : ShotReader
{
    private readonly MeasurementConverter _converter;
    private readonly RecordFile _file;
    private readonly RecordFile? _sweepFile;
    private readonly RecordReader? _hard;
    private readonly ValueReader? _soft;
    private readonly RecordReader? _sweeps;
    private readonly RecordLayout _results;
    private readonly RecordLayout _sweepBits;
    private byte[] _outcomes = [];
    private byte[] _swept = [];
    private MeasurementCheck? _fit;

    public MeasurementReader(MeasurementConverter converter, RecordFile measurements, RecordFile? sweeps)
        : base(measurements.Name, [measurements.Stream, sweeps?.Stream])
    {
        StimCircuit circuit = converter.Circuit;
        (_converter, _file, _sweepFile) = (converter, measurements, circuit.SweepBitCount == 0 ? null : sweeps);
        (DetectorCount, ObservableCount, HasLabels) = (circuit.DetectorCount, circuit.ObservableCount, true);
        _results = new(converter.MeasurementCount, 0) { Kind = RecordKind.Measurements };
        _sweepBits = new(circuit.SweepBitCount, 0) { Kind = RecordKind.SweepBits };
        _sweeps = _sweepFile is (var bits, var name, ShotFormat kind) ? RecordReader.Create(bits, name, kind) : null;
        if (measurements.Format is ShotFormat format)
        {
            _hard = RecordReader.Create(measurements.Stream, measurements.Name, format);
        }
        else
        {
            string meaning = $"one for each measurement of {circuit.Name}";
            _soft = ValueReader.Open(measurements.Stream, measurements.Name, new(_results.BitCount, meaning));
        }
    }

    /// <summary>Whether hard outcomes become the shots' own values too, as soft ones always do.</summary>
    public bool GivesOutcomes { get; init; }

    protected override bool HasPaused => ArrivingStream.HasPaused(_file.Stream);

    /// <summary>Passes over the first shots, by seeking where the format allows.</summary>
    public void Skip(long shots)
    {
        _soft?.Skip(shots);
        Skip(_hard, _file, _results, shots);
        Skip(_sweeps, _sweepFile, _sweepBits, shots);
    }

    protected override int Fill(ShotBatch batch)
    {
        batch.PriorCount = _soft is not null || GivesOutcomes ? _results.BitCount : 0;
        Span<byte> outcomes = GrowingBuffer.Take(ref _outcomes, batch.Capacity * _results.Bytes);
        int count = _soft?.Read(batch.PriorsOf(0, batch.Capacity)) ?? _hard!.Read(_results, outcomes, batch.Capacity);
        if (_soft is not null)
        {
            _converter.Round(batch.PriorsOf(0, count), outcomes);
        }
        else
        {
            _converter.WriteReadings(outcomes, batch.PriorsOf(0, count));
        }

        bool isLast = count < batch.Capacity && !HasPaused;
        Span<byte> swept = _sweeps is null ? [] : GrowingBuffer.Take(ref _swept, batch.Capacity * _sweepBits.Bytes);
        RequireInStep(_sweeps?.Name ?? "", count, _sweeps?.Read(_sweepBits, swept, count + (isLast ? 1 : 0)) ?? count);
        _converter.Convert(count, outcomes, swept, batch.Syndromes, batch.Labels);
        if (Check is not null)
        {
            (_fit ??= new(_converter, Name)).Add(outcomes, swept, count, isLast);
        }

        return count;
    }

    private static void Skip(RecordReader? reader, RecordFile? file, RecordLayout layout, long shots)
    {
        if (file is { Format: ShotFormat.B8, Stream.CanSeek: true })
        {
            file.Stream.Position += shots * layout.Bytes;
            return;
        }

        byte[] record = new byte[layout.Bytes];
        while (reader is not null && shots > 0 && reader.Read(layout, record, 1) > 0)
        {
            shots--;
        }
    }
}
