using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>Which metadata a plot reads. What is null is looked for under its usual names.</summary>
/// <param name="X">The key of the first panel's x axis.</param>
/// <param name="Group">The key of that panel's curves, and of the second panel's x axis.</param>
/// <param name="Rounds">The key, or the number, of the rounds in a shot.</param>
/// <param name="Values">The key, or the number, of the observables that fail independently.</param>
internal sealed record PlotKeys(string? X = null, string? Group = null, string? Rounds = null, string? Values = null);

/// <summary>A task's place in a plot.</summary>
/// <param name="Family">Its decoder, and the other metadata that keeps it from joining a curve.</param>
/// <param name="Row">Its totals.</param>
/// <param name="Rate">The logical error of a round, or of a shot.</param>
internal sealed record SweepPoint(string Family, SinterRow Row, IntervalEstimate Rate);

/// <summary>The rows of a sweep as rates, with the keys that place them.</summary>
internal sealed class SweepPoints
{
    private static readonly string[] NoiseKeys = ["p"];
    private static readonly string[] DistanceKeys = ["d", "distance"];
    private static readonly string[] RoundKeys = ["r", "rounds"];

    private readonly List<SinterRow> _rows;

    public SweepPoints(IEnumerable<SinterRow> rows, PlotKeys keys)
    {
        _rows = [.. SinterCsv.Combine(rows).Where(row => row.Shots > row.Discards)];
        if (_rows.Count == 0)
        {
            throw new UsageException("There is no row with a shot to plot.");
        }

        X = keys.X ?? Usual([.. NoiseKeys, .. DistanceKeys], keys.Group) ?? throw new UsageException(
            $"A plot needs the key p or d in the metadata of every row, or another by --x_func. {Describe(_rows[0])}.");
        Group = keys.Group ?? Usual([.. DistanceKeys, .. NoiseKeys], X);
        string? rounds = keys.Rounds ?? Usual(RoundKeys, null);
        IsPerRound = rounds is not null && _rows.Exists(row => Count(row, rounds) != 1);
        _rows.ForEach(row => _ = row.Number(X) ?? throw Lacks(row, X, "a number"));
        _rows.ForEach(row => _ = Group is null ? "" : row.Text(Group) ?? throw Lacks(row, Group, "a value"));
        List<string> dividers = FindDividers();
        All =
        [
            .. _rows.Select(row => new SweepPoint(
                Label(row, dividers), row, Rate(row, Count(row, rounds ?? "1"), Count(row, keys.Values ?? "1")))),
        ];
    }

    public string X { get; }

    public string? Group { get; }

    public bool IsPerRound { get; }

    public List<SweepPoint> All { get; }

    public static bool IsDistance(string key) => DistanceKeys.Contains(key);

    /// <summary>The observables are taken to fail alike and independently.</summary>
    private static IntervalEstimate Rate(SinterRow row, double rounds, double values) =>
        IntervalEstimate.OfShare(row.Errors, row.Shots - row.Discards).Map(rate => rounds == 1 ? rate
            : 1 - Math.Pow(1 - IntervalEstimate.PerRound(1 - Math.Pow(1 - rate, 1 / values), rounds), values));

    private static double Count(SinterRow row, string keyOrNumber) =>
        (MetadataQuery.Parse(keyOrNumber) ?? row.Number(keyOrNumber)) is double count and > 0
            ? count
            : throw Lacks(row, keyOrNumber, "a number above 0");

    private static string Label(SinterRow row, IEnumerable<string> keys) => string.Join(
        ", ", keys.Where(row.Metadata.ContainsKey).Select(key => $"{key}={row.Text(key)}").Prepend(row.Decoder));

    private static string Describe(SinterRow row) => $"One row is: {Label(row, row.Metadata.Keys)}";

    private static UsageException Lacks(SinterRow row, string key, string what) =>
        new($"Expected {what} for '{key}' in the metadata of every row. {Describe(row)}.");

    private string? Usual(string[] names, string? taken) =>
        Array.Find(names, name => name != taken && _rows.TrueForAll(row => row.Number(name) is not null));

    /// <summary>
    /// The keys that tell curves apart: a text that varies and that several places share, such as the basis, and any
    /// key without which two rows would stand in one place. So a key that follows from the place, such as r, is none.
    /// </summary>
    private List<string> FindDividers()
    {
        string[] place = Group is null ? [X] : [X, Group];
        int Kinds(IEnumerable<SinterRow> rows, IEnumerable<string> keys) =>
            rows.DistinctBy(row => Label(row, keys)).Count();
        List<string> dividers = [];
        foreach (string key in _rows.SelectMany(row => row.Metadata.Keys).Distinct().Except(place)
            .OrderBy(key => Kinds(_rows, [key])).ThenBy(key => key, StringComparer.Ordinal))
        {
            bool isSharedText = _rows.TrueForAll(row => row.Number(key) is null)
                && Kinds(_rows, [.. dividers, key]) > Kinds(_rows, dividers)
                && Kinds(_rows, [.. place, key]) > Kinds(_rows, [key]);
            if (isSharedText || Kinds(_rows, [.. place, .. dividers, key]) > Kinds(_rows, [.. place, .. dividers]))
            {
                dividers.Add(key);
            }
        }

        return dividers;
    }
}
