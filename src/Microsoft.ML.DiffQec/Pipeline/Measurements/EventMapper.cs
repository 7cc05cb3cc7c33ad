using Microsoft.ML.Data;

namespace Microsoft.ML.DiffQec;

/// <summary>A <see cref="DetectionEventTransformer"/> applied to one input schema.</summary>
internal sealed class EventMapper(DetectionEventTransformer stage, DataViewSchema source) : IRowToRowMapper
{
    private readonly DataViewSchema.Column[] _sources = stage.Columns.Find(source, stage.Converter);

    public DataViewSchema InputSchema => source;

    public DataViewSchema OutputSchema { get; } = stage.Append(source);

    public IEnumerable<DataViewSchema.Column> GetDependencies(IEnumerable<DataViewSchema.Column> dependingColumns) =>
    [
        .. dependingColumns.SelectMany(column => column.Index < source.Count ? [source[column.Index]] : _sources)
            .DistinctBy(column => column.Index),
    ];

    public DataViewRow GetRow(DataViewRow input, IEnumerable<DataViewSchema.Column> activeColumns) =>
        new EventRow(input, stage, _sources, OutputSchema, new(OutputSchema, activeColumns));

    /// <summary>Converts whichever row the input is at, once however many columns are read.</summary>
    private sealed class EventRow : DataViewRow
    {
        private readonly DataViewRow _input;
        private readonly MeasurementConverter _converter;
        private readonly ActiveColumns _active;
        private readonly BitColumnReader? _hard;
        private readonly ProbabilityReader? _soft;
        private readonly BitColumnReader? _sweepBits;
        private readonly ShotBatch _shot;
        private readonly byte[] _outcomes;
        private long? _convertedPosition;

        public EventRow(
            DataViewRow input,
            DetectionEventTransformer stage,
            DataViewSchema.Column[] sources,
            DataViewSchema schema,
            ActiveColumns active)
        {
            (_input, _converter, Schema, _active) = (input, stage.Converter, schema, active);
            int count = _converter.MeasurementCount;
            _shot = new(_converter.Circuit.DetectorCount, _converter.Circuit.ObservableCount, 1) { PriorCount = count };
            _outcomes = new byte[Bits.ByteCount(count)];
            if (active.AnyFrom(input.Schema.Count))
            {
                _soft = stage.Columns.AreSoft ? new(input, sources[0], count) : null;
                _hard = _soft is null ? BitColumnReader.Create(input, sources[0]) : null;
                _sweepBits = sources.Length > 1 ? BitColumnReader.Create(input, sources[1]) : null;
            }
        }

        public override DataViewSchema Schema { get; }

        public override long Position => _input.Position;

        public override long Batch => _input.Batch;

        public override ValueGetter<DataViewRowId> GetIdGetter() => _input.GetIdGetter();

        public override bool IsColumnActive(DataViewSchema.Column column) => column.Index < _input.Schema.Count
            ? _input.IsColumnActive(_input.Schema[column.Index])
            : _active.Contains(column);

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column) =>
            column.Index < _input.Schema.Count
                ? _input.GetGetter<TValue>(_input.Schema[column.Index])
                : _active.CheckedGetter<TValue>(column, own => ShotCursor.CreateGetter(own, () => Convert(own)));

        protected override void Dispose(bool disposing)
        {
            _input.Dispose();
            base.Dispose(disposing);
        }

        private static ReadOnlySpan<byte> Read(BitColumnReader? column, int length)
        {
            column?.Read();
            return column is null ? [] : column.Length == length ? column.Packed : throw new DiffQecFormatException(
                $"{column.Place}: expected {length} values, as the circuit has, but got {column.Length}.");
        }

        private (ShotBatch, int) Convert(DataViewSchema.Column asked)
        {
            if (_convertedPosition != Position)
            {
                Read(_hard, _converter.MeasurementCount).CopyTo(_outcomes);
                if (_soft is not null)
                {
                    _soft.Read().CopyTo(_shot.PriorsOf(0));
                    _converter.Round(_shot.PriorsOf(0), _outcomes);
                }

                ReadOnlySpan<byte> swept = Read(_sweepBits, _converter.SweepBitCount);
                _converter.Convert(1, _outcomes, swept, _shot.Syndromes, _shot.Labels);
                _convertedPosition = Position;
            }

            bool needsReadings = _soft is null && asked.Name == ColumnNames.Priors;
            _converter.WriteReadings(_outcomes, needsReadings ? _shot.PriorsOf(0) : []);
            return (_shot, 0);
        }
    }
}
