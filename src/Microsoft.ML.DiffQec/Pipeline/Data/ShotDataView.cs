using Microsoft.ML.Data;

namespace Microsoft.ML.DiffQec;

internal enum Readings
{
    None,
    Hard,
    Soft,
}

/// <summary>
/// The shots of one experiment as rows. Our own stages skip the rows and take the packed batches of <see cref="Open"/>.
/// </summary>
internal sealed class ShotDataView : IDataView
{
    private readonly long? _rowCount;
    private readonly Func<ShotStream> _open;

    /// <param name="detectorCount">The length of the Syndrome column.</param>
    /// <param name="observableCount">The length of the Label column. With 0 there is none.</param>
    /// <param name="noise">The experiment, if it is known.</param>
    /// <param name="rowCount">The number of shots, if it is known without reading them.</param>
    /// <param name="open">Starts a pass. It is called once for each cursor.</param>
    /// <param name="readings">What the Priors column holds, where the shots are measurements.</param>
    public ShotDataView(
        int detectorCount,
        int observableCount,
        DetectorErrorModel? noise,
        long? rowCount,
        Func<ShotStream> open,
        Readings readings = Readings.None)
    {
        Readings = readings;
        (DetectorCount, ObservableCount, _rowCount, _open) = (detectorCount, observableCount, rowCount, open);
        DataViewSchema.Builder schema = new();
        AddColumns(schema, detectorCount, observableCount, noise, readings);
        Schema = schema.ToSchema();
    }

    public int DetectorCount { get; }

    public int ObservableCount { get; }

    public Readings Readings { get; }

    public DataViewSchema Schema { get; }

    /// <summary>Whether its reader runs the <see cref="ShotCheck"/>, as the tool's do, so a fit need not.</summary>
    public bool ChecksItself { get; init; }

    public bool CanShuffle => false;

    /// <summary>A number of shots that is worth a call, and stays small in memory however large they are.</summary>
    public static int BatchSizeFor(int detectorCount) => Math.Clamp((1 << 23) / Math.Max(1, detectorCount), 1, 1024);

    public static void AddColumns(
        DataViewSchema.Builder schema,
        int detectorCount,
        int observableCount,
        DetectorErrorModel? noise,
        Readings readings)
    {
        schema.AddColumn(
            ColumnNames.Syndrome,
            new VectorDataViewType(BooleanDataViewType.Instance, detectorCount),
            NoiseAnnotation.Create(noise));
        if (observableCount > 0)
        {
            schema.AddColumn(
                ColumnNames.Label,
                observableCount == 1
                    ? BooleanDataViewType.Instance
                    : new VectorDataViewType(BooleanDataViewType.Instance, observableCount));
        }

        if (readings != Readings.None)
        {
            PriorsColumn.AddTo(schema, noise!.PerShotErrorCount, readings == Readings.Hard);
        }
    }

    public ShotStream Open() => _open();

    public ShotBatch CreateBatch() => new(DetectorCount, ObservableCount, BatchSizeFor(DetectorCount));

    /// <summary>One pass, in a batch that is reused.</summary>
    public IEnumerable<ShotBatch> ReadBatches()
    {
        using ShotStream stream = Open();
        ShotBatch batch = CreateBatch();
        while (stream.Read(batch))
        {
            yield return batch;
        }
    }

    public long? GetRowCount() => _rowCount;

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null) =>
        new ShotCursor(this, Schema, columnsNeeded);

    public DataViewRowCursor[] GetRowCursorSet(
        IEnumerable<DataViewSchema.Column> columnsNeeded, int n, Random? rand = null) =>
        [GetRowCursor(columnsNeeded, rand)];
}
