using System.Globalization;
using Microsoft.VisualBasic.FileIO;

namespace DiffQec.Cli.Tests;

/// <summary>A folder with three-bit repetition codes, whose logical error rate is 3p² - 2p³.</summary>
internal sealed class SweepFolder : IDisposable
{
    private readonly ScratchFolder _folder = new();

    public string Stats => Path("stats.csv");

    public static double ExactRate(double p) => (3 * p * p) - (2 * p * p * p);

    /// <summary>The rows of a CSV by column name, read without the product's reader.</summary>
    public static List<Dictionary<string, string>> Rows(string text)
    {
        using TextFieldParser parser = new(new StringReader(text)) { Delimiters = [","] };
        string[] columns = parser.ReadFields()!;
        List<Dictionary<string, string>> rows = [];
        while (parser.ReadFields() is { } cells)
        {
            Assert.Equal(columns.Length, cells.Length);
            rows.Add(columns.Zip(cells).ToDictionary());
        }

        return rows;
    }

    /// <summary>The totals of each id, in the order of the file.</summary>
    public static List<(long Shots, long Errors, long Discards)> Totals(string text)
    {
        static long Sum(IEnumerable<Dictionary<string, string>> rows, string column) =>
            rows.Sum(row => long.Parse(row[column], CultureInfo.InvariantCulture));
        return
        [
            .. Rows(text).GroupBy(row => row["strong_id"])
                .Select(rows => (Sum(rows, "shots"), Sum(rows, "errors"), Sum(rows, "discards"))),
        ];
    }

    public List<(long Shots, long Errors, long Discards)> Totals() => Totals(File.ReadAllText(Stats));

    public string Path(string name) => _folder.Path(name);

    public string Write(string name, string text) => _folder.Write(name, text);

    public string Dem(double p, string? name = null) => Write(
        name ?? FormattableString.Invariant($"d=3,p={p},code=rep.dem"),
        FormattableString.Invariant($"error({p}) D0 L0\nerror({p}) D0 D1\nerror({p}) D1\n"));

    /// <summary>A command that resumes from <see cref="Stats"/>.</summary>
    public string[] Collect(params string[] more) =>
        ["collect", "--dems", Dem(0.1), "--decoders", "matching", "--save_resume_filepath", Stats, .. more];

    public void Dispose() => _folder.Dispose();
}
