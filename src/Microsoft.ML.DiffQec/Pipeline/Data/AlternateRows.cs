namespace Microsoft.ML.DiffQec;

/// <summary>Every other row of a view.</summary>
internal static class AlternateRows
{
    public static IDataView Of(DataOperationsCatalog catalog, IDataView input, ShotHalf half) =>
        input is ShotDataView shots
            ? Packed(shots, half)
            : catalog.FilterByStatefulCustomPredicate<NoColumns, Counter>(
                input, (_, counter) => counter.Rows++ % 2 != (int)half, counter => counter.Rows = 0);

    private static ShotDataView Packed(ShotDataView shots, ShotHalf half)
    {
        return new(
            shots.DetectorCount,
            shots.ObservableCount,
            NoiseAnnotation.Find(shots.Schema, shots.Schema[0]),
            (shots.GetRowCount() + 1 - (int)half) / 2,
            Open,
            shots.Readings);

        ShotStream Open()
        {
            (ShotStream all, long read) = (shots.Open(), 0);
            return new(Read, all);

            bool Read(ShotBatch batch)
            {
                for (batch.Count = 0; batch.Count == 0 && all.Read(batch);)
                {
                    int count = batch.Count;
                    batch.Keep(half, read);
                    read += count;
                }

                return batch.Count > 0;
            }
        }
    }

    private sealed class NoColumns;

    private sealed class Counter
    {
        public long Rows { get; set; }
    }
}
