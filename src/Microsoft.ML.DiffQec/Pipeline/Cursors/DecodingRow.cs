using Microsoft.ML.Data;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Decodes whichever row the input is at, once however many columns are read. A PredictionEngine works through this.
/// </summary>
/// <remarks>A PredictionEngine never disposes its row, so this holds a decoder only while it decodes.</remarks>
internal sealed class DecodingRow : DataViewRow
{
    private readonly DataViewRow _input;
    private readonly StageBinding _stage;
    private readonly ActiveColumns _active;
    private readonly BitColumnReader? _syndrome;
    private readonly ProbabilityReader? _priors;
    private readonly DecodedBatch _result;
    private readonly RowChecks _checks;
    private long? _decodedPosition;

    public DecodingRow(DataViewRow input, StageBinding stage, IEnumerable<DataViewSchema.Column> columns)
    {
        (_input, _stage, _checks) = (input, stage, stage.StartChecks());
        _active = new ActiveColumns(stage.OutputSchema, columns);
        _syndrome = _active.AnyFrom(input.Schema.Count) ? BitColumnReader.Create(input, stage.Syndrome) : null;
        _priors = _syndrome is null ? null : stage.Priors?.CreateReader(input);
        _result = new DecodedBatch(stage.Outputs.ObservableCount, 1);
    }

    public override DataViewSchema Schema => _stage.OutputSchema;

    public override long Position => _input.Position;

    public override long Batch => _input.Batch;

    public override ValueGetter<DataViewRowId> GetIdGetter() => _input.GetIdGetter();

    public override bool IsColumnActive(DataViewSchema.Column column) =>
        _stage.IsOutput(column) ? _active.Contains(column) : _input.IsColumnActive(_input.Schema[column.Index]);

    public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column) => _stage.IsOutput(column)
        ? _active.CheckedGetter<TValue>(column, output => _stage.Outputs.CreateGetter(output, Decode))
        : _input.GetGetter<TValue>(_input.Schema[column.Index]);

    protected override void Dispose(bool disposing)
    {
        _input.Dispose();
        base.Dispose(disposing);
    }

    private DecodedShot Decode()
    {
        if (_decodedPosition != Position)
        {
            _syndrome!.Read();
            _checks.Add(_syndrome.Length, _syndrome.Packed, 1);
            using DecoderCache.Use use = _stage.Decoders.Enter();
            using DecoderPool.Loan loan = _stage.Bind(use, _syndrome).Borrow();
            _result.Number(Position, 1);
            ReadOnlySpan<float> priors = _priors is null ? [] : _priors.Read();
            loan.Decode(_syndrome.Packed, 1, _result, new(priors, priors.Length));
            _decodedPosition = Position;
        }

        return new DecodedShot(_result, 0);
    }
}
