namespace Microsoft.ML.DiffQec;

/// <summary>Where each of a shot's detectors or variables lies in a tensor of shape [row, shot, column].</summary>
/// <param name="RowCount">The tensor's first size.</param>
/// <param name="Row">The row of each item.</param>
/// <param name="Column">The column of each item, or -1 for one that the network does not know.</param>
internal sealed record Placement(int RowCount, int[] Row, int[] Column)
{
    /// <summary>A row for each item, and one more that stands for a missing neighbour.</summary>
    public static Placement OnePerRow(int count) => new(count + 1, [.. Enumerable.Range(0, count)], new int[count]);

    public int Index(int item, int shot, int shots, int columns) => (((Row[item] * shots) + shot) * columns) + Column[item];

    /// <summary>Whether the item lies within the first <paramref name="columns"/> columns.</summary>
    public bool IsWithin(int item, int columns) => (uint)Column[item] < (uint)columns;
}
