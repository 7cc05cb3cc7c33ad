namespace Microsoft.ML.DiffQec;

/// <summary>
/// The training or the validation part of the stored rows. Each pass visits every row once, in a new order.
/// </summary>
internal sealed class RowBatches : IBatchSource
{
    private readonly Part[] _parts;
    private readonly int _observables;
    private readonly ulong _seed;

    public RowBatches(
        RowStore rows,
        InputLayouts layouts,
        Func<InputLayout, int> batchSize,
        double validationFraction,
        bool validation,
        ulong seed)
    {
        (_observables, _seed) = (rows.ObservableCount, seed);
        List<Part> parts = [];
        foreach (RowStore.Group group in rows.Groups)
        {
            InputLayout layout = layouts.Find(group.DetectorCount, group.Noise);
            long held = (long)(group.Count * validationFraction);
            Part part = new(
                group, layout, validation ? 0 : held, validation ? held : group.Count - held, batchSize(layout));
            parts.Add(part);
            BatchCount += part.Batches;
        }

        _parts = [.. parts];
    }

    public long BatchCount { get; }

    public IEnumerable<InputLayout> Layouts => _parts.Select(part => part.Layout);

    public bool AreSoft(InputLayout layout) => Array.Exists(_parts, part => part.Layout == layout && part.Rows.IsSoft);

    public TrainingBatch Get(long index, double progress)
    {
        ulong order = SplitMix.Derive(_seed, (ulong)(index / BatchCount));
        long batch = Shuffle.Place(index % BatchCount, BatchCount, order);
        int partIndex = 0;
        for (; batch >= _parts[partIndex].Batches; partIndex++)
        {
            batch -= _parts[partIndex].Batches;
        }

        Part part = _parts[partIndex];
        long first = batch * part.BatchSize;
        ShotBatch shots = new(part.Rows.DetectorCount, _observables, (int)Math.Min(part.BatchSize, part.Count - first));
        shots.PriorCount = part.Rows.PriorCount;
        for (; shots.Count < shots.Capacity; shots.Count++)
        {
            // The outer shuffle is the same in every pass and for both parts, and is what splits the rows.
            long withinPart = Shuffle.Place(first + shots.Count, part.Count, order);
            part.Rows.Read(Shuffle.Place(part.Start + withinPart, part.Rows.Count, _seed), shots, shots.Count);
        }

        if (shots.PriorCount > 0)
        {
            new Reversal(part.Rows.Noise!).TakeOff(shots);
        }

        part.Layout.Complement?.Flip(shots.Syndromes, shots.Labels);
        return new TrainingBatch(part.Layout, shots, null);
    }

    private sealed record Part(RowStore.Group Rows, InputLayout Layout, long Start, long Count, int BatchSize)
    {
        public long Batches => (Count + BatchSize - 1) / BatchSize;
    }
}
