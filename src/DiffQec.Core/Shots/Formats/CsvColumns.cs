using System.Globalization;
using System.Text;

namespace Microsoft.ML.DiffQec;

/// <summary>What the first row of a CSV file says about its columns.</summary>
internal sealed class CsvColumns
{
    private static readonly NumberFormatInfo DecimalComma =
        new() { NumberDecimalSeparator = ",", NumberGroupSeparator = "." };

    /// <summary>For each column, the detector that heads it, or the complement of the observable, or null.</summary>
    private readonly List<int?> _names = [];

    private readonly List<string> _cells = [];

    /// <summary>What the header names, if it runs from D0 and L0 with no gap or repeat.</summary>
    private readonly RecordLayout? _named;

    public CsvColumns(ReadOnlySpan<byte> firstRow, byte separator)
    {
        bool anyValue = false;
        HashSet<long> numbers = [];
        foreach (ReadOnlySpan<byte> cell in new CsvCells(firstRow, separator))
        {
            if (cell.IsEmpty && Count == 0 && !HasRowNumbers)
            {
                HasRowNumbers = true;
                continue;
            }

            anyValue |= Bit(cell) is not null || Number(cell) is not null || cell.StartsWith((byte)'#');
            numbers.Add(WholeNumber.TryParse(cell, out long number) ? number : -1);
            _cells.Add(Encoding.UTF8.GetString(cell));
            BeginsWithLabel |= Count == 0 && (StartsWith(cell, "label"u8) || StartsWith(cell, "obs"u8));
            _names.Add(Name(cell));
        }

        // pandas heads unnamed columns 0, 1, 2. With fewer than three of them, that is also a row of data.
        IsHeader = !anyValue || (numbers.Count == Count && Count > 2 && !numbers.Contains(-1));
        HasRowNumbers &= IsHeader;
        int[] names = [.. _names.OfType<int>().Order()];
        int observables = names.Count(name => name < 0);
        if (IsHeader && names.Length > 0 && names.SequenceEqual(Enumerable.Range(-observables, names.Length)))
        {
            _named = new RecordLayout(names.Length - observables, observables);
        }
    }

    /// <summary>
    /// Whether the row holds names. A row with any value in it is data, so that a slip in the first shot is not taken
    /// for a header.
    /// </summary>
    public bool IsHeader { get; }

    /// <summary>
    /// Whether the header begins with an empty cell, as it does above the row numbers that pandas and R write.
    /// </summary>
    public bool HasRowNumbers { get; }

    public bool BeginsWithLabel { get; }

    /// <summary>The number of columns, without the row numbers.</summary>
    public int Count => _names.Count;

    /// <summary>Unless the header names observables, they may be any of the columns, so all count.</summary>
    public RecordLayout Layout => _named is { Observables: > 0 } named ? named : new RecordLayout(Count, 0);

    /// <summary>The value of a cell that holds 0 or 1 in any spelling, or null.</summary>
    public static bool? Bit(ReadOnlySpan<byte> cell) =>
        cell is [(byte)'0' or (byte)'1'] ? cell[0] == '1'
        : Ascii.EqualsIgnoreCase(cell, "true"u8) ? true
        : Ascii.EqualsIgnoreCase(cell, "false"u8) ? false
        : Number(cell) switch { 0 => false, 1 => true, _ => null };

    /// <summary>
    /// For each column, its bit in <paramref name="wanted"/> or -1. Null if the names do not give that layout,
    /// so the order must.
    /// </summary>
    public int[]? MapByName(RecordLayout wanted) =>
        _named is RecordLayout named
            && (wanted == named || wanted == named with { Observables = 0 } || wanted == named with { Detectors = 0 })
            ? [.. _names.Select(name => name switch
            {
                >= 0 and int detector when wanted.Detectors > 0 => detector,
                < 0 and int complement when wanted.Observables > 0 => wanted.Detectors + ~complement,
                _ => -1,
            })]
            : null;

    /// <summary>For each column its bit, where every column holds one. Null if there is no header.</summary>
    public int[]? MapByOrder(RecordLayout wanted) => IsHeader ? CsvOrder.BitsOf(_cells, wanted) : null;

    public static double? Number(ReadOnlySpan<byte> cell) =>
        double.TryParse(
                cell,
                NumberStyles.Float,
                cell.Contains((byte)',') ? DecimalComma : NumberFormatInfo.InvariantInfo,
                out double value)
            ? value
            : null;

    private static int? Name(ReadOnlySpan<byte> cell) =>
        cell.IsEmpty || !WholeNumber.TryParse(cell[1..], out long index) || index >= int.MaxValue
            ? null
            : (char)cell[0] switch { 'D' or 'd' => (int)index, 'L' or 'l' => ~(int)index, _ => null };

    private static bool StartsWith(ReadOnlySpan<byte> cell, ReadOnlySpan<byte> prefix) =>
        cell.Length >= prefix.Length && Ascii.EqualsIgnoreCase(cell[..prefix.Length], prefix);
}
