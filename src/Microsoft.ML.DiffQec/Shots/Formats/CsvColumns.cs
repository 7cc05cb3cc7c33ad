using System.Globalization;
using System.Text;

namespace Microsoft.ML.DiffQec;

/// <summary>What the first row of a CSV file says about its columns.</summary>
internal sealed class CsvColumns
{
    /// <summary>For each column, its detector, or the complement of its observable. Null unless the header names them all.</summary>
    private readonly int[]? _named;

    public CsvColumns(ReadOnlySpan<byte> firstRow, byte separator)
    {
        var named = new List<int>();
        (bool anyValue, bool numbered, bool firstCell) = (false, true, true);
        foreach (ReadOnlySpan<byte> cell in new CsvCells(firstRow, separator))
        {
            HasRowNumbers |= firstCell && cell.IsEmpty;
            if (!(firstCell && cell.IsEmpty))
            {
                anyValue |= Bit(cell) is not null || double.TryParse(cell, NumberStyles.Float, CultureInfo.InvariantCulture, out _);
                numbered &= WholeNumber.TryParse(cell, out long number) && number == Count;
                BeginsWithLabel |= Count == 0 && (StartsWith(cell, "label"u8) || StartsWith(cell, "obs"u8));
                if (cell is [byte kind, .. ReadOnlySpan<byte> digits] && (char)(kind | 0x20) is 'd' or 'l'
                    && WholeNumber.TryParse(digits, out long index) && index < int.MaxValue)
                {
                    named.Add((kind | 0x20) == 'd' ? (int)index : ~(int)index);
                }

                Count++;
            }

            firstCell = false;
        }

        // pandas heads unnamed columns 0, 1, 2. With fewer than three of them, that is also a row of data.
        IsHeader = !anyValue || (numbered && Count > 2);
        HasRowNumbers &= IsHeader;
        int observables = named.Count(column => column < 0);
        bool complete = named.Count == Count && named.Order().SequenceEqual(Enumerable.Range(-observables, Count));
        _named = complete ? [.. named] : null;
        Layout = complete ? new RecordLayout(Count - observables, observables) : new RecordLayout(Count, 0);
    }

    /// <summary>Whether the row holds names. A row with any value in it is data, so that a slip in the first shot is not taken for a header.</summary>
    public bool IsHeader { get; }

    /// <summary>Whether the header begins with an empty cell, as it does above the row numbers that pandas and R write.</summary>
    public bool HasRowNumbers { get; }

    public bool BeginsWithLabel { get; }

    /// <summary>The number of columns of bits.</summary>
    public int Count { get; }

    public RecordLayout Layout { get; }

    /// <summary>The value of a cell that holds 0 or 1, in any of their usual spellings, or null.</summary>
    public static bool? Bit(ReadOnlySpan<byte> cell) => cell switch
    {
        [(byte)'0' or (byte)'1'] => cell[0] == '1',
        [(byte)'0' or (byte)'1', (byte)'.' or (byte)',', .. ReadOnlySpan<byte> fraction]
            when fraction.TrimStart((byte)'0') is [] or [(byte)'e' or (byte)'E', (byte)'+', (byte)'0', (byte)'0'] => cell[0] == '1',
        _ => Ascii.EqualsIgnoreCase(cell, "true"u8) ? true : Ascii.EqualsIgnoreCase(cell, "false"u8) ? false : null,
    };

    /// <summary>For each column, its bit in <paramref name="wanted"/> or -1. Null if the names do not give that layout, so the order must.</summary>
    public int[]? MapByName(RecordLayout wanted) =>
        _named is not null && (wanted == Layout || wanted == Layout with { Observables = 0 } || wanted == Layout with { Detectors = 0 })
            ? Array.ConvertAll(_named, column =>
                column >= 0 ? (wanted.Detectors > 0 ? column : -1) : (wanted.Observables > 0 ? wanted.Detectors + ~column : -1))
            : null;

    private static bool StartsWith(ReadOnlySpan<byte> cell, ReadOnlySpan<byte> prefix) =>
        cell.Length >= prefix.Length && Ascii.EqualsIgnoreCase(cell[..prefix.Length], prefix);
}
