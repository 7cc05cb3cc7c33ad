using System.Globalization;
using System.Text;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Reads numbers between commas, semicolons, tabs or spaces. It passes over comments, a header and row numbers.
/// </summary>
internal sealed class CsvValueReader(Stream stream, string name, ValueLayout layout) : ValueReader(name, layout)
{
    private readonly LineReader _lines = new(stream, name);
    private byte _separator;
    private bool _hasRowNumbers;
    private int[]? _places;

    public override int Read(Span<float> rows)
    {
        int count = 0;
        while ((count + 1) * Width <= rows.Length && _lines.TryRead(out ReadOnlySpan<byte> line))
        {
            line = line.Trim((byte)' ');
            if (!CsvReader.IsFiller(line, isAboveTable: _separator == 0) && (_separator != 0 || !ReadHeader(line)))
            {
                ReadRow(line, rows.Slice(count++ * Width, Width));
            }
        }

        return count;
    }

    /// <summary>Takes in the first row, and says whether it holds names.</summary>
    private bool ReadHeader(ReadOnlySpan<byte> line)
    {
        _separator = line.ContainsAny(",;\t"u8) ? CsvReader.FindSeparator(line) : (byte)' ';
        (List<string> cells, List<double?> numbers) = ([], []);
        foreach (ReadOnlySpan<byte> cell in new CsvCells(line, _separator))
        {
            cells.Add(Encoding.UTF8.GetString(cell));
            numbers.Add(CsvColumns.Number(cell));
        }

        // pandas heads unnamed columns 0, 1, 2, and puts nothing above its row numbers.
        int skipped = cells[0].Length == 0 && cells.Count == Width + 1 ? 1 : 0;
        bool counts = Width + skipped > 2 && cells.Skip(skipped).SequenceEqual(
            Enumerable.Range(0, Width).Select(column => column.ToString(CultureInfo.InvariantCulture)));
        if (!counts && numbers.Any(number => number is not null))
        {
            return false;
        }

        _hasRowNumbers = skipped == 1;
        _places = cells.Count - skipped == Width && Layout.AreProbabilities
            ? CsvOrder.BitsOf(cells[skipped..], new(Width, 0))
            : null;
        return true;
    }

    private void ReadRow(ReadOnlySpan<byte> line, Span<float> row)
    {
        int column = _hasRowNumbers ? -1 : 0;
        foreach (ReadOnlySpan<byte> cell in new CsvCells(line, _separator))
        {
            if (cell.IsEmpty && _separator == ' ')
            {
                continue;
            }

            if (column >= 0 && column < Width)
            {
                double? value = CsvColumns.Number(cell);
                if (value is null || Layout.Fault(value.Value) is not null)
                {
                    string cause = value is null
                        ? $"expected a number, but got {TextInput.Quote(cell)}."
                        : Layout.Fault(value.Value)!;
                    throw _lines.Error($"in column {column + (_hasRowNumbers ? 2 : 1)}, {cause}");
                }

                row[_places?[column] ?? column] = (float)value;
            }

            column++;
        }

        if (column != Width)
        {
            throw _lines.Error($"expected {Layout}, but got {column}.");
        }
    }
}
