using System.Runtime.ExceptionServices;
using Microsoft.ML.Data;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Decodes any data view in batches: it runs the input ahead, and keeps the row ids and the pass-through
/// columns meanwhile.
/// </summary>
internal sealed class BufferedDecodingCursor : BlockCursor
{
    private const int DefaultBlockRows = 1024;
    private const int PassThroughValuesInABlock = 1 << 20;

    private readonly StageBinding _stage;
    private readonly DataViewRowCursor _input;
    private readonly ValueGetter<DataViewRowId> _getId;
    private readonly BitColumnReader? _syndrome;
    private readonly ProbabilityReader? _priors;
    private readonly ColumnBuffer?[] _passThrough;
    private readonly DecoderCache.Use _use;
    private readonly Func<BitColumnReader, DecoderPool> _bind;
    private readonly OrderedPump<RowBlock> _pump;
    private readonly RowChecks _checks;
    private RowBlock? _block;
    private bool _inputEnded;
    private ExceptionDispatchInfo? _inputFailure;

    public BufferedDecodingCursor(
        IDataView input, StageBinding stage, IReadOnlyCollection<DataViewSchema.Column> columns, Random? random)
        : base(stage.OutputSchema, columns)
    {
        bool decodes = Active.AnyFrom(input.Schema.Count);
        (_stage, _checks) = (stage, stage.StartChecks());
        _input = input.GetRowCursor(stage.GetDependencies(columns), random);
        _getId = _input.GetIdGetter();
        _syndrome = decodes ? BitColumnReader.Create(_input, stage.Syndrome) : null;
        _priors = decodes ? stage.Priors?.CreateReader(_input) : null;
        _passThrough =
            [.. input.Schema.Select(column => Active.Contains(column) ? ColumnBuffer.For(_input, column) : null)];
        _use = stage.Decoders.Enter();
        _bind = syndrome => stage.Bind(_use, syndrome);
        _pump = new OrderedPump<RowBlock>(decodes ? stage.Threads : 1, CreateBlock, Fill, block => block.Decode());
    }

    public override ValueGetter<DataViewRowId> GetIdGetter() => (ref DataViewRowId id) =>
    {
        int row = Row;
        id = _block!.Ids[row];
    };

    protected override int NextBlock() => (_block = _pump.Next())?.Count ?? 0;

    protected override Delegate CreateGetter(DataViewSchema.Column column) => _stage.IsOutput(column)
        ? _stage.Outputs.CreateGetter(column, () => ResultAt(Row))
        : _passThrough[column.Index]!.CreateGetter(() => ValueAt(column.Index, Row));

    protected override void Close()
    {
        _pump.Dispose();
        _use.Dispose();
        _input.Dispose();
    }

    private DecodedShot ResultAt(int row) => _block!.Result(row);

    private (ColumnBuffer, int) ValueAt(int column, int row) => (_block!.Columns[column]!, row);

    private RowBlock CreateBlock()
    {
        int detectorCount = BitColumns.LengthOf(_stage.Syndrome);
        int wanted = _syndrome is not null && detectorCount > 0
            ? _use.Bind(detectorCount, _stage.Noise).BatchSize
            : DefaultBlockRows;
        long rowValues = 1 + _input.Schema.Where(Active.Contains).Sum(column => (long)BitColumns.LengthOf(column));
        int rows = (int)Math.Min(wanted, Math.Max(32, PassThroughValuesInABlock / rowValues));
        return new RowBlock(rows, [.. _passThrough.Select(column => column?.WithCapacity(rows))]);
    }

    /// <summary>
    /// A bad row fails only once the rows before it have been delivered, just as if nothing were read ahead.
    /// </summary>
    private bool Fill(RowBlock block)
    {
        _inputFailure?.Throw();
        block.Clear();
        try
        {
            while (!block.IsFull && !(_inputEnded = _inputEnded || !_input.MoveNext()))
            {
                if (_syndrome is not null)
                {
                    _syndrome.Read();
                    _checks.Add(_syndrome.Length, _syndrome.Packed, 1);
                }

                block.Add(_getId, _syndrome, _priors is null ? [] : _priors.Read(), _bind);
            }

            if (_inputEnded)
            {
                _checks.Finish();
            }
        }
        catch (Exception error) when (block.Count > 0)
        {
            _inputFailure = ExceptionDispatchInfo.Capture(error);
        }

        return block.Count > 0;
    }
}
