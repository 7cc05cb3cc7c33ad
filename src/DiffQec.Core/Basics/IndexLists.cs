using System.Runtime.CompilerServices;

namespace Microsoft.ML.DiffQec;

/// <summary>Many short lists of indices in two flat arrays: the rows of a sparse binary matrix.</summary>
internal sealed class IndexLists(int[] starts, int[] items)
{
    /// <summary>List <c>i</c> is <c>Items[Starts[i]..Starts[i + 1]]</c>.</summary>
    public int[] Starts { get; } = starts;

    public int[] Items { get; } = items;

    public int Count => Starts.Length - 1;

    public ReadOnlySpan<int> this[int list]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => new(Items, Starts[list], Starts[list + 1] - Starts[list]);
    }

    /// <summary>Lists that each hold their own number.</summary>
    public static IndexLists Identity(int count) =>
        new([.. Enumerable.Range(0, count + 1)], [.. Enumerable.Range(0, count)]);

    /// <summary>
    /// For each index below <paramref name="indexCount"/>, the lists that hold it, in ascending order.
    /// </summary>
    public IndexLists Transpose(int indexCount)
    {
        int[] starts = new int[indexCount + 1];
        foreach (int item in Items)
        {
            starts[item + 1]++;
        }

        for (int index = 0; index < indexCount; index++)
        {
            starts[index + 1] += starts[index];
        }

        int[] next = starts[..^1];
        int[] lists = new int[Items.Length];
        for (int list = 0; list < Count; list++)
        {
            foreach (int item in this[list])
            {
                lists[next[item]++] = list;
            }
        }

        return new IndexLists(starts, lists);
    }

    /// <summary>It starts with room for so many lists and items, and grows as needed.</summary>
    internal sealed class Builder(int lists = 0, int items = 0)
    {
        private readonly List<int> _starts = new(lists + 1) { 0 };
        private readonly List<int> _items = new(items);

        public int Count => _starts.Count - 1;

        public void Add(ReadOnlySpan<int> list)
        {
            _items.AddRange(list);
            _starts.Add(_items.Count);
        }

        /// <summary>Makes room for so many times what it holds.</summary>
        public void Reserve(double factor)
        {
            _starts.EnsureCapacity((int)(factor * _starts.Count));
            _items.EnsureCapacity((int)(factor * _items.Count));
        }

        public IndexLists Build() => new([.. _starts], [.. _items]);
    }
}
