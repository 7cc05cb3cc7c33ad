using System.Globalization;
using System.Text.RegularExpressions;
using System.Xml.Linq;

namespace DiffQec.Cli.Tests;

public sealed partial class PlotVerbTests
{
    private const long Shots = 1_000_000_000;

    // As sinter writes it, with padding and Windows line ends.
    private const string Header =
        "     shots,    errors,  discards, seconds,decoder,strong_id,json_metadata,custom_counts\r\n";

    [Fact]
    public void TheFittedFactorIsThatOfThePerRoundErrorOfTheKeptShots()
    {
        ToolRun run = Plot(Sweep("a") + Sweep("b", gain: 1.5));

        Assert.Equal(
            ["a, p=0.002: Λ = 5.00", "a, p=0.004: Λ = 2.50", "b, p=0.002: Λ = 7.50", "b, p=0.004: Λ = 3.75"],
            Labels(run).Where(label => label.Contains('Λ')).Select(label => label.Split(" (")[0]));
        Assert.Contains("a, p=0.002: Λ = 5.00", run.Error, StringComparison.Ordinal);
        Assert.Equal(2, Labels(run).Count(label => label == "Logical error per round"));
        Assert.Equal(["a, d=3", "a, d=5", "a, d=7", "b, d=3", "b, d=5", "b, d=7"], Curves(run));
    }

    [Fact]
    public void TheIntervalOfTheFactorHoldsTheTruthNineteenTimesInTwenty()
    {
        Random random = new(1);
        IntervalEstimate Count(double rate) =>
            IntervalEstimate.OfShare(Enumerable.Range(0, 5000).Count(_ => random.NextDouble() < rate), 5000);
        int hits = Enumerable.Range(0, 300)
            .Select(_ => SuppressionFit.Of([new(3, Count(0.09)), new(5, Count(0.03)), new(7, Count(0.01))])!.Factor)
            .Count(factor => factor.Low < 3 && 3 < factor.High);

        Assert.InRange(hits, 277, 298);
    }

    [Fact]
    public void RowsOfOneIdAreAddedUp()
    {
        string Row(int shots, int errors) => $"{shots},{errors},0,1,a,id,\"{{\"\"p\"\":0.1}}\",\n";

        Assert.Equal(Plot(Row(300, 40)).Output, Plot(Row(100, 0) + Header + Row(200, 40) + "17,3,").Output);
        Assert.NotEqual(Plot(Row(300, 40)).Output, Plot(Row(200, 40)).Output);
    }

    [Fact]
    public void MetadataThatTellsCurvesApartJoinsTheirNames()
    {
        string rows = Sweep("a", more: "\"b\":\"X\",") + Sweep("a", more: "\"b\":\"Z\",");

        Assert.Equal(["a, b=X, d=3", "a, b=Z, d=3"], Curves(Plot(rows, "--filter_func", "m.d <= 3")));
        Assert.Equal(
            ["a, d=5", "a, d=7"],
            Curves(Plot(rows, "--filter_func", "metadata['b'] == 'Z' and decoder != \"c\" and m.d > 3")));
    }

    [Fact]
    public void SintersFlagsChooseTheAxesAndTheUnit()
    {
        string[] labels = Labels(Plot(
            Sweep("<a>"), "--x_func", "m.q", "--group_func", "f'p={m.p} {decoder}'",
            "--failure_units_per_shot_func", "1", "--title", "Q & A"));

        Assert.Superset(
            new HashSet<string> { "Q & A", "q", "Logical error per shot", "<a>, p=0.002" }, labels.ToHashSet());
    }

    [Fact]
    public void ObservablesFailIndependently()
    {
        // Each of two observables flips in 10% of the shots, so in 5.279% of two rounds.
        SinterRow row = new(10_000, 1900, 0, default, "a", new Dictionary<string, object> { ["p"] = 0.1, ["r"] = 2 });

        Assert.Equal(1 - Math.Pow(1 - 0.05279, 2), new SweepPoints([row], new(Values: "2")).All[0].Rate.Value, 4);
    }

    [Fact]
    public void ACurveWithoutMistakesHasBoundsAndNoFactor()
    {
        ToolRun run = Plot(Sweep("a", gain: 1e9));

        Assert.DoesNotContain("Λ", run.Output, StringComparison.Ordinal);
        Assert.DoesNotMatch("NaN|Infinity|∞", run.Output);
    }

    [Theory]
    [InlineData("", "", "no row")]
    [InlineData("5,1,0,1,a,id,null,\n", "", "the key p or d")]
    [InlineData("5,x,0,1,a,id,null,\n", "", "standard input, line 2: expected a count of errors")]
    [InlineData("5,1,0,1,a,id,{,\n", "", "line 2: expected JSON")]
    [InlineData("SWEEP", "--x_func m.t", "for 't'")]
    [InlineData("SWEEP", "--x_func m.p*2", "no Python")]
    [InlineData("SWEEP", "--filter_func m.p", "comparisons")]
    [InlineData("SWEEP", "--failure_units_per_shot_func 0", "above 0")]
    [InlineData("SWEEP", "--out plot.png", "SVG")]
    public void BadInputIsRefused(string rows, string arguments, string phrase) => ToolRun
        .Piping(
            Header + (rows == "SWEEP" ? Sweep("a") : rows),
            ["plot", .. arguments.Split(' ', StringSplitOptions.RemoveEmptyEntries)])
        .AssertRefused(phrase);

    private static ToolRun Plot(string rows, params string[] arguments) =>
        ToolRun.Piping(Header + rows, ["plot", .. arguments]).AssertDone();

    private static string[] Labels(ToolRun run) =>
        [.. XDocument.Parse(run.Output).Descendants("{http://www.w3.org/2000/svg}text").Select(tag => tag.Value)];

    private static IEnumerable<string> Curves(ToolRun run) => Labels(run).Where(label => OfDistance().IsMatch(label));

    /// <summary>Counts for 3d rounds with Λ = gain × 0.01 / p. Half of the shots are discarded.</summary>
    private static string Sweep(string decoder, double gain = 1, string more = "") => string.Concat(
        from p in (double[])[0.002, 0.004]
        from d in (int[])[3, 5, 7]
        let perRound = 0.1 * Math.Pow(p / 0.01 / gain, (d + 1) / 2.0)
        let errors = (long)(Shots * (1 - Math.Pow(1 - (2 * perRound), 3 * d)) / 2)
        let json = FormattableString.Invariant($"{{{more}\"d\":{d},\"p\":{p},\"q\":{d * d},\"r\":{3 * d}}}")
        let id = (decoder + json).GetHashCode(StringComparison.Ordinal)
        select string.Create(
            CultureInfo.InvariantCulture,
            $"{2 * Shots},{errors,10},{Shots},    1.00,{decoder},{id},\"{json.Replace("\"", "\"\"")}\",\r\n"));

    [GeneratedRegex(@"d=\d$")]
    private static partial Regex OfDistance();
}
