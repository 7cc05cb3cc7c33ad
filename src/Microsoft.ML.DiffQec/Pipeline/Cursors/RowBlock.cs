using Microsoft.ML.Data;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// A reusable run of input rows, with their syndromes packed into one batch for each length of history.
/// </summary>
internal sealed class RowBlock(int capacity, ColumnBuffer?[] columns)
{
    private readonly Dictionary<int, Group> _groups = [];
    private readonly DecodedShot[] _results = new DecodedShot[capacity];
    private Group? _latest;

    public int Count { get; private set; }

    public bool IsFull => Count == capacity || (_latest is not null && _latest.Shots.Count == _latest.Shots.Capacity);

    public DataViewRowId[] Ids { get; } = new DataViewRowId[capacity];

    /// <summary>By the input's column index; null where the column is not needed.</summary>
    public ColumnBuffer?[] Columns { get; } = columns;

    /// <summary>A row's id as one number, which for the rows of a file is their place in it.</summary>
    public static ulong IdOf(DataViewRowId id) => id.High == 0 ? id.Low : SplitMix.Derive(id.High, id.Low);

    public DecodedShot Result(int row) => _results[row];

    public void Clear()
    {
        Count = 0;
        foreach (Group group in _groups.Values)
        {
            group.Shots.Count = 0;
        }
    }

    /// <summary>
    /// Adds the input cursor's current row. The syndrome, already read, is null if nobody wants it decoded.
    /// </summary>
    public void Add(
        ValueGetter<DataViewRowId> getId,
        BitColumnReader? syndrome,
        ReadOnlySpan<float> priors,
        Func<BitColumnReader, DecoderPool> bind)
    {
        getId(ref Ids[Count]);
        foreach (ColumnBuffer? column in Columns)
        {
            column?.Capture(Count);
        }

        if (syndrome is not null)
        {
            Group group = GroupFor(syndrome, bind);
            syndrome.Packed.CopyTo(group.Shots.Syndrome(group.Shots.Count));
            group.Shots.PriorCount = priors.Length;
            priors.CopyTo(group.Shots.PriorsOf(group.Shots.Count));
            group.Results.ShotIds[group.Shots.Count] = IdOf(Ids[Count]);
            _results[Count] = new DecodedShot(group.Results, group.Shots.Count++);
        }

        Count++;
    }

    public void Decode()
    {
        foreach (Group group in _groups.Values)
        {
            if (group.Shots.Count > 0)
            {
                group.Decoders.Decode(group.Shots, group.Results);
            }
        }
    }

    private Group GroupFor(BitColumnReader syndrome, Func<BitColumnReader, DecoderPool> bind)
    {
        if (_latest?.Shots.DetectorCount != syndrome.Length && !_groups.TryGetValue(syndrome.Length, out _latest))
        {
            DecoderPool decoders = bind(syndrome);
            int size = Math.Min(capacity, decoders.BatchSize);
            _latest = _groups[syndrome.Length] = new Group(
                decoders,
                new ShotBatch(syndrome.Length, 0, size),
                new DecodedBatch(decoders.Factory.ObservableCount, size));
        }

        return _latest!;
    }

    private sealed record Group(DecoderPool Decoders, ShotBatch Shots, DecodedBatch Results);
}
