using System.Globalization;
using System.Xml.Linq;

namespace DiffQec.Cli.Tests;

/// <summary>What a physicist looks for on the pages and in the manual's figures.</summary>
public sealed class PageContentTests(AnyCodeModel model) : IClassFixture<AnyCodeModel>, IDisposable
{
    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void ExplainDrawsTheCodeAndNumbersEveryQubit()
    {
        StimCircuit circuit = StimCircuit.SurfaceCodeMemory(3, 2, CircuitNoise.Uniform(0.01));
        circuit.Save(_folder.Path("code.stim"));
        using SampledExperiment data = new(circuit.ToErrorModel(), 20);
        XDocument page = Page("explain", "--circuit", _folder.Path("code.stim"), "--in", data.Events, "--shot", "3");
        XElement map = page.Descendants().First(element => element.Name.LocalName == "svg");
        XElement[] Drawn(string kind) => [.. map.Elements().Where(each => each.Attribute("class")?.Value == kind)];

        Assert.Equal("Shot 3 of events.b8", page.Descendants("h1").Single().Value);
        Assert.Equal((4, 4, 17), (Drawn("guarding").Length, Drawn("other").Length, Drawn("qubit").Length));

        // Stim's distance-3 circuit reads its observable from these.
        string[] marked = [.. Drawn("observable").Select(ring => Drawn("qubit").MinBy(number =>
            Math.Abs(At(number, "x") - At(ring, "cx")) + Math.Abs(At(number, "y") - At(ring, "cy")))!.Value)];
        Assert.Equal(["1", "3", "5"], marked.Order());
    }

    [Fact]
    public void ExplainDrawsALineOfChecksAgainstTimeAndNoEmptyTable()
    {
        string dem = _folder.Write("line.dem", """
            repeat 4 {
                error(0.01) D0 L0
                error(0.01) D0 D1
                error(0.01) D0 D2
                error(0.01) D1 D3
                detector(0, 0, 0) D0
                detector(1, 0, 0) D1
                shift_detectors(0, 0, 1) 2
            }
            detector(0, 0, 0) D0
            detector(1, 0, 0) D1
            """);
        XDocument page =
            Page("explain", "--dem", dem, "--in", _folder.Write("quiet.01", "0000000000\n"), "--shot", "0");
        XElement map = page.Descendants().First(element => element.Name.LocalName == "svg");

        Assert.Equal(10, map.Elements().Count(each => each.Name.LocalName == "polygon"));
        Assert.Empty(page.Descendants("table"));
    }

    [Fact]
    public void TheReportFitsTheErrorPerRoundApartFromTheReadOut()
    {
        // Nothing detects these flips, so a round's error is 0.4% and the read-out's 5%, whatever the decoder.
        string Write(int rounds) => _folder.Write($"r{rounds}.dem", $$"""
            repeat {{rounds}} {
                error(0.004) L0
                error(0.01) D0 D1
                error(0.01) D0
                detector(0, 0, 0) D0
                shift_detectors(0, 0, 1) 1
            }
            detector(0, 0, 0) D0
            error(0.05) L0
            """);
        XDocument page = Page("report", "--dem", Write(2), Write(10), Write(30), "--shots", "30000");

        XElement fit =
            page.Descendants("table").Single(table => table.Value.StartsWith("Fit", StringComparison.Ordinal));
        string cell = fit.Descendants("td").ElementAt(1).Nodes().First().ToString();
        Assert.Equal(0.4, double.Parse(cell, CultureInfo.InvariantCulture), tolerance: 0.04);
        Assert.Equal(4, page.Descendants("table").Count(table => !table.Ancestors("details").Any()));
    }

    [Fact]
    public void LowRatesGetALogarithmicAxis()
    {
        string Write(int rounds) => _folder.Write(
            $"r{rounds}.stim", StimCircuit.RepetitionCodeMemory(3, rounds, CircuitNoise.Uniform(0.003)).ToString());
        XDocument page = Page("report", "--circuit", Write(1), Write(40), "--shots", "20000");

        double[] ticks =
        [
            .. page.Descendants().First(svg => svg.Attribute("aria-label")?.Value == "Whole shots").Elements()
                .Where(text => text.Attribute("text-anchor")?.Value == "end")
                .Select(text => double.Parse(text.Value, CultureInfo.InvariantCulture)),
        ];
        Assert.True(ticks[0] > 0 && ticks[^1] - ticks[^2] > 5 * (ticks[1] - ticks[0]), string.Join(' ', ticks));
    }

    [Fact]
    public void AColourMeansOneDecoderInEveryFigure()
    {
        static string Decoder(string name) =>
            name.Replace("Our ", "", StringComparison.Ordinal)
                .Replace("DiffQEC (Guided)", "Guided", StringComparison.Ordinal)
                .Replace("Guided, balanced", "Guided", StringComparison.Ordinal)
                .ToUpperInvariant();
        (string Name, string Colour)[] keys =
        [
            .. from file in Directory.GetFiles(Checkout.Path("docs", "figures"), "*.svg")
               from key in Legend(XDocument.Load(file).Root!)
               select key,
        ];
        Chart redrawn = new("", "", "", [.. keys.Select(key => key.Name).DistinctBy(Decoder).Reverse()
            .Select(name => new ChartSeries(name, []))]);
        (string Name, string Colour)[] meanings =
        [
            .. keys.Concat(Legend(XElement.Parse(redrawn.Draw().ToString())))
                .Select(key => (Decoder(key.Name), key.Colour))
                .Distinct(),
        ];

        Assert.NotEmpty(meanings);
        Assert.Distinct(meanings.Select(meaning => meaning.Name));
        Assert.Distinct(meanings.Select(meaning => meaning.Colour));
    }

    private static IEnumerable<(string Name, string Colour)> Legend(XElement figure) =>
        from text in figure.Elements()
        where text.Name.LocalName == "text" && text.Attribute("text-anchor") is null
        select (text.Value, text.ElementsBeforeSelf().Last().Attribute("fill")!.Value);

    private static double At(XElement element, string attribute) => (double)element.Attribute(attribute)!;

    private XDocument Page(string verb, params string[] flags) =>
        XDocument.Parse(ToolRun.Of([verb, "--model", model.Path, "--path_steps", "1", .. flags]).AssertDone().Output);
}
