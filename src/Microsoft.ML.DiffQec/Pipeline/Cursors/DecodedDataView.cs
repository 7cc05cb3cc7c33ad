namespace Microsoft.ML.DiffQec;

/// <summary>The input's columns and then the decoder's. Nothing is read or decoded until a cursor moves.</summary>
internal sealed class DecodedDataView(IDataView input, StageBinding stage) : IDataView
{
    public DataViewSchema Schema => stage.OutputSchema;

    public bool CanShuffle => input.CanShuffle;

    public long? GetRowCount() => input.GetRowCount();

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null)
    {
        DataViewSchema.Column[] columns = [.. columnsNeeded ?? []];
        return input is not ShotDataView shots || (shots.Readings != Readings.None && stage.Priors is null)
            ? new BufferedDecodingCursor(input, stage, columns, rand)
            : columns.Any(stage.IsOutput) ? new PackedDecodingCursor(shots, stage, columns)
            : new ShotCursor(shots, Schema, columns);
    }

    /// <summary>One cursor is enough, since it has threads of its own.</summary>
    public DataViewRowCursor[] GetRowCursorSet(
        IEnumerable<DataViewSchema.Column> columnsNeeded, int n, Random? rand = null) =>
        [GetRowCursor(columnsNeeded, rand)];
}
