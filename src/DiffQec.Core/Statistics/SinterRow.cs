using System.Diagnostics.CodeAnalysis;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// One row of the CSV that sinter collects, combines and plots. The shots include the discards, and the errors do not.
/// </summary>
internal sealed record SinterRow(
    long Shots,
    long Errors,
    long Discards,
    TimeSpan Elapsed,
    string Decoder,
    IReadOnlyDictionary<string, object> Metadata)
{
    public const string Reflects = "The metadata may be of any type, and is written by reflection.";

    public const string Header = "shots,errors,discards,seconds,decoder,strong_id,json_metadata,custom_counts";

    /// <summary>What sets the row apart from others besides its decoder and metadata. Only the id shows it.</summary>
    public string Identity { get; init; } = "";

    /// <summary>The id of a row that was read. It wins over the one that would be worked out.</summary>
    public string? StoredId { get; init; }

    public IReadOnlyDictionary<string, long> CustomCounts { get; init; } = new Dictionary<string, long>();

    /// <summary>Sinter adds up the rows that share it.</summary>
    [RequiresUnreferencedCode(Reflects)]
    public string StrongId() => StoredId
        ?? Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes($"{Json(Metadata)}\n{Decoder}{Identity}")));

    /// <summary>Adds the counts of another row with the same id.</summary>
    public SinterRow Plus(SinterRow other) => this with
    {
        Shots = checked(Shots + other.Shots),
        Errors = Errors + other.Errors,
        Discards = Discards + other.Discards,
        Elapsed = Elapsed + other.Elapsed,
        CustomCounts = CustomCounts.Concat(other.CustomCounts)
            .GroupBy(count => count.Key, count => count.Value)
            .ToDictionary(counts => counts.Key, counts => counts.Sum()),
    };

    [RequiresUnreferencedCode(Reflects)]
    public void Write(TextWriter writer, bool header)
    {
        string custom = CustomCounts.Count == 0 ? "" : Text(Json(CustomCounts));
        writer.Write(header ? $"{Header}\n" : "");
        writer.Write(FormattableString.Invariant($"{Shots},{Errors},{Discards},{Elapsed.TotalSeconds:0.000},"));
        writer.Write($"{Text(Decoder)},{Text(StrongId())},{Text(Json(Metadata))},{custom}\n");
    }

    [RequiresUnreferencedCode(Reflects)]
    private static string Json<T>(IReadOnlyDictionary<string, T> values) =>
        JsonSerializer.Serialize(new SortedDictionary<string, T>(values.ToDictionary(), StringComparer.Ordinal));

    /// <summary>
    /// A cell that stays text. A spreadsheet runs one that starts like a formula, quoted or not, unless an
    /// apostrophe leads it.
    /// </summary>
    private static string Text(string value)
    {
        string inert = value.AsSpan().TrimStart() is ['=' or '+' or '-' or '@', ..] ? $"'{value}" : value;
        return inert.Any(letter => letter is ',' or ';' or '"' || char.IsControl(letter))
            ? $"\"{inert.Replace("\"", "\"\"", StringComparison.Ordinal)}\""
            : inert;
    }
}
