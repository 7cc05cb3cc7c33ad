using Microsoft.ML.Data;

namespace Microsoft.ML.DiffQec;

/// <summary>The rows of a <see cref="ShotDataView"/>. Bits are unpacked only when a getter asks for them.</summary>
internal class ShotCursor(ShotDataView view, DataViewSchema schema, IEnumerable<DataViewSchema.Column> columns)
    : BlockCursor(schema, columns)
{
    private ShotStream? _stream;
    private ShotBatch? _shots;

    private delegate void ShotGetter<T>(ShotBatch shots, int shot, ref T value);

    protected ShotDataView View { get; } = view;

    /// <summary>The getter of one of a <see cref="ShotDataView"/>'s columns, given the current shot.</summary>
    public static Delegate CreateGetter(DataViewSchema.Column column, Func<(ShotBatch Shots, int Shot)> current)
    {
        ValueGetter<T> Getter<T>(ShotGetter<T> get) => (ref T value) =>
        {
            (ShotBatch shots, int shot) = current();
            get(shots, shot, ref value);
        };

        return (column.Name, column.Type) switch
        {
            (ColumnNames.Syndrome, _) => Getter((ShotBatch shots, int shot, ref VBuffer<bool> value) =>
                BitVectors.Unpack(shots.Syndrome(shot), shots.DetectorCount, ref value)),
            (ColumnNames.Priors, _) => Getter((ShotBatch shots, int shot, ref VBuffer<float> value) =>
                BitVectors.Copy(shots.PriorsOf(shot), ref value)),
            (_, VectorDataViewType) => Getter((ShotBatch shots, int shot, ref VBuffer<bool> value) =>
                BitVectors.Unpack(shots.Label(shot), shots.ObservableCount, ref value)),
            _ => Getter((ShotBatch shots, int shot, ref bool value) => value = Bits.Get(shots.Label(shot), 0)),
        };
    }

    public sealed override ValueGetter<DataViewRowId> GetIdGetter() => (ref DataViewRowId id) =>
    {
        _ = Row;
        id = new DataViewRowId((ulong)Position, 0);
    };

    protected sealed override int NextBlock() => (_shots = NextShots(_stream ??= View.Open()))?.Count ?? 0;

    protected virtual ShotBatch? NextShots(ShotStream stream)
    {
        ShotBatch shots = _shots ?? View.CreateBatch();
        return stream.Read(shots) ? shots : null;
    }

    protected override Delegate CreateGetter(DataViewSchema.Column column) =>
        CreateGetter(column, () => (_shots!, Row));

    protected override void Close() => _stream?.Dispose();
}
