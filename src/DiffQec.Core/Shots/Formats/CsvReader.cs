namespace Microsoft.ML.DiffQec;

/// <summary>
/// Reads rows of 0/1 columns between commas, semicolons or tabs. A header of D0, D1, ..., L0 may put them in any order,
/// among other columns.
/// </summary>
internal sealed class CsvReader(Stream stream, string name) : TextRecordReader(stream, name)
{
    private CsvColumns? _columns;
    private int[]? _bitOfColumn;
    private bool _columnsAreBits;
    private byte _separator;

    public override RecordLayout PeekLayout()
    {
        while (Lines.TryRead(out ReadOnlySpan<byte> line))
        {
            if (!IsFiller(Trim(line), _columns is null))
            {
                Lines.Unread();
                return new CsvColumns(Trim(line), FindSeparator(Trim(line))).Layout;
            }
        }

        return default;
    }

    protected override bool ReadLine(RecordLayout layout, ReadOnlySpan<byte> line, Span<byte> record)
    {
        if (IsFiller(line, _columns is null))
        {
            return layout.BitCount == 0 && line.IsEmpty && _columns is null;
        }

        if (_columns is null)
        {
            _columns = ReadColumns(layout, line);
            _columnsAreBits = !_columns.HasRowNumbers
                && (_bitOfColumn is null || _bitOfColumn.SequenceEqual(Enumerable.Range(0, layout.BitCount)));
            if (_columns.IsHeader)
            {
                return false;
            }
        }

        if (_columnsAreBits && line.Length == (2 * layout.BitCount) - 1 && TryPackPlainRow(line, record))
        {
            return true;
        }

        int column = _columns.HasRowNumbers ? -1 : 0;
        foreach (ReadOnlySpan<byte> cell in new CsvCells(line, _separator))
        {
            int bit = column < 0 || column >= _columns.Count ? -1 : _bitOfColumn?[column] ?? column;
            if (bit >= 0 && (CsvColumns.Bit(cell)
                ?? throw Lines.Error(
                    $"expected 0 or 1 in column {column + (_columns.HasRowNumbers ? 2 : 1)}, ",
                    $"but got {TextInput.Quote(cell)}.")))
            {
                Bits.Set(record, bit);
            }

            column++;
        }

        // A last cell that is empty is not counted, which is a fault only if it should hold a bit.
        return column == _columns.Count || (column == _columns.Count - 1 && _bitOfColumn?[^1] < 0)
            ? true
            : throw Lines.Error($"expected {_columns.Count} columns, as in the first row, but got {column}.");
    }

    /// <summary>
    /// Whether a line is blank, a spreadsheet's empty row, or, above the table, a comment or Excel's note of the
    /// separator. A comment needs its space: #N/A is a cell that went wrong.
    /// </summary>
    public static bool IsFiller(ReadOnlySpan<byte> line, bool isAboveTable) =>
        line.IndexOfAnyExcept(",; \t\""u8) < 0
            || (isAboveTable && (line.StartsWith("# "u8) || (line.Length <= 5 && line.StartsWith("sep="u8))));

    /// <summary>A comma comes last, since beside a semicolon or a tab it is a decimal mark.</summary>
    public static byte FindSeparator(ReadOnlySpan<byte> row) =>
        (byte)(row.Contains((byte)';') ? ';' : row.Contains((byte)'\t') && !row.Contains((byte)',') ? '\t' : ',');

    /// <summary>Packs a row of bare digits between separators. Any other row leaves the record cleared.</summary>
    private bool TryPackPlainRow(ReadOnlySpan<byte> row, Span<byte> record)
    {
        int unexpected = 0;
        for (int position = 0; position < row.Length; position += 2)
        {
            int value = row[position] ^ '0';
            unexpected |= (value >> 1) | (position > 0 ? row[position - 1] ^ _separator : 0);
            record[position >> 4] |= (byte)(value << ((position >> 1) & 7));
        }

        if (unexpected != 0)
        {
            record.Clear();
        }

        return unexpected == 0;
    }

    private CsvColumns ReadColumns(RecordLayout layout, ReadOnlySpan<byte> firstRow)
    {
        _separator = FindSeparator(firstRow);
        var columns = new CsvColumns(firstRow, _separator);
        _bitOfColumn = columns.MapByName(layout);
        if (_bitOfColumn is not null)
        {
            return columns;
        }

        if (columns.Layout.Observables > 0)
        {
            throw Lines.Error($"expected columns for {layout}, but the header names {columns.Layout}. {layout.Advice}");
        }

        if (columns.Count != layout.BitCount)
        {
            throw Lines.Error(
                $"expected columns for {layout}, ",
                $"but got {columns.Count} in {TextInput.Quote(firstRow)}. {layout.Advice}");
        }

        _bitOfColumn = columns.MapByOrder(layout);
        return columns.BeginsWithLabel && layout.Detectors > 0
            ? throw Lines.Error(
                $"expected the detectors first, but the header begins {TextInput.Quote(firstRow)}. ",
                $"Move the observables last, or name the columns D0, D1, ..., L0.")
            : columns;
    }
}
