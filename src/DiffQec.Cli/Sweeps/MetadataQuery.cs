using System.Globalization;
using System.Text.RegularExpressions;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>Reads the simple ones among the Python expressions that sinter takes for a row's metadata.</summary>
internal static partial class MetadataQuery
{
    private const string Mention = """(?:\bm\.(?<key>\w+)|\bmetadata\[['"](?<key>[^'"]+)['"]\])""";

    /// <summary>The key in <c>p</c>, <c>m.p</c> or <c>metadata['p']</c>.</summary>
    public static string Key(string flag, string text) => WholeKey().Match(text) is { Success: true } match
        ? match.Groups["key"].Value
        : throw new UsageException($"{flag} expects a key such as m.p, since no Python is run, but got '{text}'.");

    /// <summary>The same, or the one key that a longer expression mentions, such as a label's format.</summary>
    public static string MentionedKey(string flag, string text) =>
        AnyKey().Matches(text).Select(match => match.Groups["key"].Value).Distinct().ToArray() is [string key]
            ? key
            : Key(flag, text);

    /// <summary>Comparisons of a key or <c>decoder</c> with a number or a text, joined by <c>and</c>.</summary>
    public static Predicate<SinterRow> Filter(string flag, string text)
    {
        List<Predicate<SinterRow>> terms = [];
        foreach (string term in text.Split(" and "))
        {
            Match match = Comparison().Match(term);
            (string sign, Group quoted) = (match.Groups["sign"].Value, match.Groups["text"]);
            double? number = Parse(match.Groups["number"].Value);
            if (!quoted.Success && number is null)
            {
                throw new UsageException(
                    $"{flag} expects comparisons such as m.p < 0.005 and decoder == 'diffqec', but got '{term}'.");
            }

            string key = Key(flag, match.Groups["left"].Value);
            terms.Add(row => Holds(
                sign,
                number is null
                    ? string.CompareOrdinal(key == "decoder" ? row.Decoder : row.Text(key), quoted.Value)
                    : row.Number(key)?.CompareTo(number.Value)));
        }

        return row => terms.TrueForAll(term => term(row));
    }

    /// <summary>A value as text, with numbers in one spelling, or null if the row lacks the key.</summary>
    public static string? Text(this SinterRow row, string key) =>
        row.Number(key)?.ToString(CultureInfo.InvariantCulture) ?? Raw(row, key);

    public static double? Number(this SinterRow row, string key) => Parse(Raw(row, key));

    public static double? Parse(string? text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
            && double.IsFinite(number) ? number : null;

    private static string? Raw(SinterRow row, string key) =>
        row.Metadata.GetValueOrDefault(key) is { } value ? Convert.ToString(value, CultureInfo.InvariantCulture) : null;

    private static bool Holds(string sign, int? order) => sign switch
    {
        "==" => order == 0,
        "!=" => order != 0,
        "<" => order < 0,
        "<=" => order <= 0,
        ">" => order > 0,
        _ => order >= 0,
    };

    [GeneratedRegex(Mention)]
    private static partial Regex AnyKey();

    [GeneratedRegex($@"^\s*(?:{Mention}|(?<key>\w+))\s*$")]
    private static partial Regex WholeKey();

    [GeneratedRegex("""^(?<left>[^<>=!]+)(?<sign>[=!]=|[<>]=?)\s*(?:['"](?<text>[^'"]*)['"]|(?<number>\S+))\s*$""")]
    private static partial Regex Comparison();
}
