namespace Microsoft.ML.DiffQec;

/// <summary>Reads rows of 0/1 columns between commas, semicolons or tabs. A header of D0, D1, ..., L0 may put them in any order.</summary>
internal sealed class CsvReader(Stream stream, string name) : TextRecordReader(stream, name)
{
    private CsvColumns? _columns;
    private int[]? _bitOfColumn;
    private byte _separator;

    public override RecordLayout PeekLayout()
    {
        while (Lines.TryRead(out ReadOnlySpan<byte> line))
        {
            if (!IsFiller(Trim(line)))
            {
                Lines.Unread();
                return new CsvColumns(Trim(line), FindSeparator(Trim(line))).Layout;
            }
        }

        return default;
    }

    protected override bool ReadLine(RecordLayout layout, ReadOnlySpan<byte> line, Span<byte> record)
    {
        if (IsFiller(line))
        {
            return layout.Width == 0 && line.IsEmpty && _columns is null;
        }

        if (_columns is null)
        {
            _columns = ReadColumns(layout, line);
            if (_columns.IsHeader)
            {
                return false;
            }
        }

        int column = _columns.HasRowNumbers ? -1 : 0;
        foreach (ReadOnlySpan<byte> cell in new CsvCells(line, _separator))
        {
            if (column >= 0 && column < _columns.Count)
            {
                bool value = CsvColumns.Bit(cell)
                    ?? throw Lines.Error($"expected 0 or 1 in column {column + (_columns.HasRowNumbers ? 2 : 1)}, but got {TextInput.Quote(cell)}.");
                if (value && (_bitOfColumn?[column] ?? column) is >= 0 and int bit)
                {
                    Bits.Set(record, bit);
                }
            }

            column++;
        }

        return column == _columns.Count ? true : throw Lines.Error($"expected {_columns.Count} columns, as in the first row, but got {column}.");
    }

    /// <summary>Whether a line is blank, a comment, a spreadsheet's empty row, or Excel's note of the separator.</summary>
    private static bool IsFiller(ReadOnlySpan<byte> line) =>
        line.IndexOfAnyExcept(",; \t\""u8) < 0 || line[0] == '#' || (line.Length <= 5 && line.StartsWith("sep="u8));

    /// <summary>A comma comes last, since beside a semicolon or a tab it is a decimal mark.</summary>
    private static byte FindSeparator(ReadOnlySpan<byte> row) => (byte)(row.Contains((byte)';') ? ';' : row.Contains((byte)'\t') && !row.Contains((byte)',') ? '\t' : ',');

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

        if (columns.Count != layout.Width)
        {
            throw Lines.Error($"expected columns for {layout}, but got {columns.Count} in {TextInput.Quote(firstRow)}. {layout.Advice}");
        }

        return columns.BeginsWithLabel && layout.Detectors > 0
            ? throw Lines.Error($"expected the detectors first, but the header begins {TextInput.Quote(firstRow)}. Move the observables last, or name the columns D0, D1, ..., L0.")
            : columns;
    }
}
