using System.Globalization;
using System.Text;
using System.Text.Json;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>Reads one file in sinter's CSV format, from its start and then as it grows.</summary>
/// <param name="name">What messages call the file.</param>
internal sealed class SinterCsv(string name)
{
    private static readonly string[] Columns = SinterRow.Header.Split(',');

    private long _line;

    /// <summary>Whether a header has been read.</summary>
    public bool HasHeader { get; private set; }

    /// <summary>Whether that header has the last column, which old files lack.</summary>
    public bool HasCustomCounts { get; private set; }

    /// <summary>One row for each id, in the order in which the ids first come.</summary>
    public static List<SinterRow> Combine(IEnumerable<SinterRow> rows) =>
        [.. rows.GroupBy(row => row.StrongId()).Select(same => same.Aggregate((sum, row) => sum.Plus(row)))];

    /// <summary>Adds the rows of the next bytes.</summary>
    /// <returns>How many bytes were whole lines. The rest is an unfinished one.</returns>
    public int Read(ReadOnlySpan<byte> text, List<SinterRow> rows)
    {
        foreach (Range range in text.Split((byte)'\n'))
        {
            bool isLast = range.End.Value == text.Length;
            _line += isLast && text[range].IsEmpty ? 0 : 1;
            try
            {
                ReadLine(text[range], rows);
            }
            catch (DiffQecFormatException) when (isLast && (HasHeader || IsStartOfHeader(text[range])))
            {
                _line--;
                return range.Start.Value;
            }
        }

        return text.Length;
    }

    private static bool IsStartOfHeader(ReadOnlySpan<byte> line) =>
        SinterRow.Header.StartsWith(Encoding.UTF8.GetString(line).Replace(" ", ""), StringComparison.Ordinal);

    private void ReadLine(ReadOnlySpan<byte> line, List<SinterRow> rows)
    {
        line = line.StartsWith(Encoding.UTF8.Preamble) ? line[Encoding.UTF8.Preamble.Length..] : line;
        List<string> cells = [];
        foreach (ReadOnlySpan<byte> cell in new CsvCells(line[Ascii.Trim(line)], (byte)','))
        {
            cells.Add(Encoding.UTF8.GetString(cell).Replace("\"\"", "\"", StringComparison.Ordinal));
        }

        // Files that were joined with cat repeat the header.
        if (cells.SequenceEqual(Columns) || cells.SequenceEqual(Columns[..^1]))
        {
            (HasHeader, HasCustomCounts) = (true, cells.Count == Columns.Length);
        }
        else if (cells.Count > 0)
        {
            rows.Add(HasHeader
                ? Row(cells)
                : throw Error($"expected sinter's header, {SinterRow.Header}, but got {TextInput.Quote(line)}."));
        }
    }

    private SinterRow Row(List<string> cells)
    {
        if (cells.Count < Columns.Length - 1 || cells.Count > Columns.Length)
        {
            throw Error($"expected {Columns.Length} cells but got {cells.Count}.");
        }

        long Count(int column) =>
            long.TryParse(cells[column], NumberStyles.None, CultureInfo.InvariantCulture, out long count)
                ? count
                : throw Error($"expected a count of {Columns[column]} but got '{cells[column]}'.");
        (long shots, long errors, long discards) = (Count(0), Count(1), Count(2));
        if (errors > shots - discards)
        {
            throw Error($"{errors} errors and {discards} discards are more than its {shots} shots.");
        }

        TimeSpan elapsed = double.TryParse(cells[3], CultureInfo.InvariantCulture, out double seconds)
            && seconds is >= 0 and < 1e10
                ? TimeSpan.FromSeconds(seconds)
                : throw Error($"expected seconds but got '{cells[3]}'.");

        // Sinter's metadata may be any JSON value, and is null by default.
        JsonElement metadata = Json<JsonElement>(cells, 6);
        Dictionary<string, object> keys = metadata.ValueKind switch
        {
            JsonValueKind.Object => metadata.Deserialize<Dictionary<string, object>>()!,
            JsonValueKind.Null => [],
            _ => new() { ["metadata"] = metadata },
        };
        return new SinterRow(shots, errors, discards, elapsed, cells[4], keys)
        {
            StoredId = cells[5],
            CustomCounts = (cells is [.., ""] or { Count: 7 } ? null : Json<Dictionary<string, long>>(cells, 7)) ?? [],
        };
    }

    private T? Json<T>(List<string> cells, int column)
    {
        try
        {
            return JsonSerializer.Deserialize<T>(cells[column]);
        }
        catch (JsonException)
        {
            throw Error($"expected JSON for {Columns[column]} but got '{cells[column]}'.");
        }
    }

    private DiffQecFormatException Error(string cause) => new($"{name}, line {_line}: {cause}");
}
