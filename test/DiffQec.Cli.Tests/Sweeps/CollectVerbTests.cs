namespace DiffQec.Cli.Tests;

public sealed class CollectVerbTests : IDisposable
{
    private readonly SweepFolder _sweep = new();

    public void Dispose() => _sweep.Dispose();

    [Fact]
    public void EveryDecoderReachesTheExactRateOnTheSameShots()
    {
        const int Shots = 40_000;
        string[] decoders = ["diffqec", "diffqec-fast", "matching", "diffqec-correlated-matching", "bp_osd"];
        ToolRun run = ToolRun.Of(
        [
            "collect", "--dems", _sweep.Dem(0.05), _sweep.Dem(0.2), "--decoders", .. decoders,
            "--max_shots", $"{Shots}", "--seed", "1", "--metadata_func", "auto", "--processes", "auto",
        ]).AssertDone();

        foreach ((double p, (long Shots, long Errors, long Discards)[] totals) in
            ((double[])[0.05, 0.2]).Zip(SweepFolder.Totals(run.Output).Chunk(decoders.Length)))
        {
            (long shots, long errors, long discards) = Assert.Single(totals.Distinct());
            double expected = Shots * SweepFolder.ExactRate(p);
            Assert.Equal((Shots, 0), (shots, discards));
            Assert.InRange(errors, expected - (4 * Math.Sqrt(expected)), expected + (4 * Math.Sqrt(expected)));
        }

        List<Dictionary<string, string>> rows = SweepFolder.Rows(run.Output);
        Assert.Equal(decoders, rows.Select(row => row["decoder"]).Distinct());
        Assert.Equal("""{"code":"rep","d":3,"p":0.05}""", rows[0]["json_metadata"]);
        Assert.Equal(2 * decoders.Length, SweepFolder.Totals(run.Output).Count);
    }

    [Fact]
    public void TheCountsOfASeedDoNotDependOnTheThreadsAndThoseOfNoSeedDiffer()
    {
        long Errors(params string[] more) => SweepFolder.Totals(ToolRun.Of(
            ["collect", "--dems", _sweep.Dem(0.3), "--decoders", "matching", "--max_shots", "1e6", .. more])
            .AssertDone().Output)[0].Errors;

        Assert.Equal(Errors("--seed", "7", "--processes", "1"), Errors("--seed", "7", "--processes", "3"));
        Assert.NotEqual(Errors("--seed", "7"), Errors("--seed", "8"));
        Assert.NotEqual(1, Enumerable.Range(0, 4).Select(_ => Errors()).Distinct().Count());
    }

    [Fact]
    public void TheLimitOnErrorsEndsATaskSoonAfterItIsReached()
    {
        ToolRun.Of(_sweep.Collect("--max_shots", "1e9", "--max_errors", "1000", "--seed", "1")).AssertDone();

        Assert.InRange(Assert.Single(_sweep.Totals()).Errors, 1000, 1100);
    }

    [Fact]
    public void DiscardsAreTheShotsWithADetectionEventAndOnlyTripleFlipsRemain()
    {
        ToolRun.Of(_sweep.Collect("--max_shots", "1e5", "--discard_below", "0.95", "--seed", "1")).AssertDone();

        // Of 100,000 shots, 1 - 0.9³ - 0.1³ have an event, and 0.1³ flip all three bits.
        (long shots, long errors, long discards) = Assert.Single(_sweep.Totals());
        Assert.Equal(100_000, shots);
        Assert.InRange(discards, 26_400, 27_600);
        Assert.InRange(errors, 60, 140);
    }

    [Fact]
    public void ATrainedModelGeneratedCodesAndAPlotGoTogether()
    {
        string model = Checkout.Path("test", "DiffQec.Tests", "Fixtures", "trained-v2", "GuidedSynthesis.zip");
        ToolRun run = ToolRun.Of(
            "collect", "--distances", "3", "5", "--code_capacity", "0.05", "0.1", "--models", model,
            "--decoders", "matching", "--enable_correlations", "--effort", "fast", "--max_shots", "500", "--quiet",
            "--out", _sweep.Stats, "--plot", _sweep.Path("plot.svg")).AssertDone();

        List<Dictionary<string, string>> rows = SweepFolder.Rows(File.ReadAllText(_sweep.Stats));
        Assert.Equal(("", "", 8), (run.Output, run.Error, rows.Count));
        Assert.Equal(["correlated_matching", "GuidedSynthesis-fast"], rows.Select(row => row["decoder"]).Distinct());
        Assert.Equal("""{"d":3,"noise":"code_capacity","p":0.05,"r":1}""", rows[0]["json_metadata"]);
        Assert.Contains(
            "GuidedSynthesis-fast, d=5", File.ReadAllText(_sweep.Path("plot.svg")), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("d=5,p=1e-3,b=X.stim", "d=5 p=0.001 b=X")]
    [InlineData("folder=1/d=5,p=0.25", "d=5 p=0.25")]
    [InlineData("p=nan.stim", "p=nan")]
    [InlineData("memory.stim", null)]
    [InlineData("d=3,d=5.stim", null)]
    public void ANameGivesItsKeys(string name, string? keys) => Assert.Equal(
        keys?.Split(' '),
        SweepCircuit.KeysOf(name)?.Select(key => FormattableString.Invariant($"{key.Key}={key.Value}")));

    [Theory]
    [InlineData("--dems DEM", "--max_shots")]
    [InlineData("--max_shots 9", "--circuits")]
    [InlineData("--max_shots 9 --dems DEM --decoders pymatching", "correlated_matching")]
    [InlineData("--max_shots 9 --dems DEM --decoders matching matching", "Two decoders")]
    [InlineData("--max_shots 9 --dems DEM --decoders matching --effort best", "classical")]
    [InlineData("--max_shots 9 --dems DEM --metadata_func path.split()", "no Python")]
    [InlineData("--max_shots 9 --dems PLAIN --metadata_func auto", "plain.dem")]
    [InlineData("--max_shots 9 --dems PLAIN --plot SVG", "the key p or d")]
    [InlineData("--max_shots 9 --dems DEM --plot plot.png", "SVG")]
    [InlineData("--max_shots 9 --dems DEM BAD", "bad.dem, line 1")]
    [InlineData("--max_shots 9 --distances 3", "--si1000")]
    [InlineData("--max_shots 9 --si1000 0.001", "--distances")]
    [InlineData("--max_shots 9 --dems DEM --dry_run", "--shards")]
    [InlineData("--max_shots 9 --dems DEM --shards 2", "--out_dir")]
    public void BadInputIsRefusedBeforeAnyRowIsWritten(string arguments, string phrase)
    {
        string Fill(string word) => word switch
        {
            "DEM" => _sweep.Dem(0.1),
            "PLAIN" => _sweep.Dem(0.1, "plain.dem"),
            "BAD" => _sweep.Write("bad.dem", "error(2) D0\n"),
            "SVG" => _sweep.Path("plot.svg"),
            _ => word,
        };

        ToolRun.Of(["collect", .. arguments.Split(' ').Select(Fill), "--save_resume_filepath", _sweep.Stats])
            .AssertRefused(phrase);
        Assert.False(File.Exists(_sweep.Stats));
    }
}
