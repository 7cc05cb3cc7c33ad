using System.Globalization;
using Microsoft.VisualBasic.FileIO;

namespace DiffQec.Tests;

/// <summary>A line of a CSV file in docs/results, and the figures that follow from its counts.</summary>
internal sealed class ResultLine(string[] columns, string[] fields, IReadOnlyList<ResultLine> file)
{
    private const double Deviations = 1.959963984540054;

    public IReadOnlyList<string> Columns => columns;

    /// <summary>The column's text, which is empty if the file has no such column.</summary>
    public string this[string column] => columns.Contains(column) ? fields[Array.IndexOf(columns, column)] : "";

    public static List<ResultLine> ReadAll(string name)
    {
        using var parser = new TextFieldParser(Checkout.Path("docs", "results", name)) { Delimiters = [","] };
        string[] columns = parser.ReadFields()!;
        List<ResultLine> lines = [];
        while (parser.ReadFields() is { } fields)
        {
            Assert.True(fields.Length == columns.Length, $"{name}: {string.Join(',', fields)} has the wrong length.");
            lines.Add(new ResultLine(columns, fields, lines));
        }

        return lines;
    }

    /// <summary>Whether <paramref name="value"/> rounds to <paramref name="shown"/>. A tie may go either way.</summary>
    public static bool RoundsTo(double? value, string shown)
    {
        int decimals = shown.SkipWhile(digit => digit != '.').Skip(1).Count();
        return value - Parse(shown) is { } error && Math.Abs(error) <= 0.500001 * Math.Pow(10, -decimals);
    }

    /// <summary>What the counts give, or else what the line stores.</summary>
    public double? Figure(string name) => Derived(name) ?? Parse(this[name]);

    /// <summary>Null if there is no formula of this name, or the line lacks its counts.</summary>
    public double? Derived(string name) => name.Split('_') switch
    {
        ["percent"] => 100 * Rate(),
        ["percent", "low"] => 100 * WilsonBound(-Deviations),
        ["percent", "high"] => 100 * WilsonBound(Deviations),
        ["per", "round", "percent"] => 100 * ErrorPerRound(),
        ["ratio", "to", .. var decoder] => Rate() / Beside(decoder)?.Rate(),
        ["percent", "below", .. var decoder] => 100 * (1 - (Rate() / Beside(decoder)?.Rate())),
        _ => null,
    };

    public bool SharesWith(ResultLine other, params IEnumerable<string> keys) =>
        keys.All(key => this[key] == other[key]);

    public override string ToString() => string.Join(',', fields);

    private static double? Parse(string text) =>
        double.TryParse(text, NumberStyles.Number, CultureInfo.InvariantCulture, out double value) ? value : null;

    private double? Rate() => Figure("mistakes") / Figure("shots");

    private double? ErrorPerRound() => (Rate(), Figure("rounds")) is (double rate, double rounds)
        ? (1 - Math.Pow(1 - (2 * rate), 1 / rounds)) / 2
        : null;

    private double? WilsonBound(double z) => (Rate(), Figure("shots")) is (double rate, double shots)
        ? ((rate * shots) + (z * z / 2) + (z * Math.Sqrt((shots * rate * (1 - rate)) + (z * z / 4))))
            / (shots + (z * z))
        : null;

    /// <summary>Another decoder's line for the same shots, which the columns before <c>decoder</c> name.</summary>
    private ResultLine? Beside(string[] decoder) => file.SingleOrDefault(other =>
        other["decoder"].Equals(string.Join(' ', decoder), StringComparison.OrdinalIgnoreCase)
        && SharesWith(other, columns.TakeWhile(column => column != "decoder")));
}
