namespace DiffQec.Cli.Tests;

public sealed class NoiseVerbTests : IDisposable
{
    private const string Certain = "error(1) D0 D2 L1\nerror(0) D3";
    private const string Noisy = "error(0.1) D0 L0\nerror(0.05) D0 D1\nerror(0.02) D0 D1 ^ D2";

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("1010\n")]
    [InlineData("", "--shots", "0")]
    [InlineData("0,2\n0,2\n", "--shots=2", "--out_format", "hits")]
    [InlineData("shot D0 D2 L1\n", "--append_observables", "--out_format", "dets")]
    public void SampleDemReadsStandardInputAndWritesStandardOutput(string expected, params string[] flags) =>
        Assert.Equal(expected, ToolRun.Piping(Certain, ["sample_dem", .. flags]).AssertDone().Output);

    [Fact]
    public void SampleDemTakesFormatsFromExtensions()
    {
        ToolRun.Of(
                "sample_dem", "--dem", _folder.Write("m.dem", Certain),
                "--out", _folder.Path("a.b8"), "--obs_out", _folder.Path("a.csv"))
            .AssertDone();
        Assert.Equal([5], File.ReadAllBytes(_folder.Path("a.b8")));
        Assert.Equal("L0,L1\n0,1\n", File.ReadAllText(_folder.Path("a.csv")));
    }

    [Fact]
    public void SampleDemRepeatsOnlyWithASeedAndItsBatchesDiffer()
    {
        string seeded = Sample("--seed", "5");
        Assert.Equal(seeded, Sample("--seed", "5"));
        Assert.NotEqual(seeded[..4096], seeded[4096..]);
        Assert.NotEqual(Sample(), Sample());

        static string Sample(params string[] flags) =>
            ToolRun.Piping(Noisy, ["sample_dem", "--shots", "2048", .. flags]).AssertDone().Output;
    }

    [Fact]
    public void SampleDemRefusesBeforeItWritesAnything()
    {
        ToolRun partGroup = ToolRun.Piping(
            Noisy, "sample_dem", "--shots", "100", "--obs_out", _folder.Path("labels.ptb64"));
        partGroup.AssertRefused("multiple of 64", "100");
        Assert.Empty(partGroup.Bytes);
        Assert.Empty(Directory.GetFiles(_folder.Root));
        ToolRun.Piping("error(2) D0", "sample_dem").AssertRefused("standard input, line 1");
        ToolRun.Piping(Noisy, "sample_dem", "--obs_out", "-").AssertRefused("standard output");
    }

    [Fact]
    public void FitDemRecoversWhatSampleDemDrew()
    {
        byte[] shots = ToolRun.Piping(
            Noisy, "sample_dem", "--shots", "100000", "--seed", "1", "--out_format", "b8",
            "--append_observables").Bytes;
        string start = _folder.Write("start.dem", "error(0.01) D0 L0\nerror(0.01) D0 D1\nerror(0.01) D0 D1 ^ D2");
        ToolRun fit = ToolRun.Piping(
                shots, "fit_dem", "--dem", start, "--in_format", "b8",
                "--in_includes_appended_observables", "--half", "even")
            .AssertDone();

        Assert.Contains("3 errors to 50000 shots", fit.Error, StringComparison.Ordinal);
        Assert.Equal([0.1, 0.05, 0.02], DetectorErrorModel.Parse(fit.Output).Probabilities, (truth, fitted) =>
            Math.Abs(truth - fitted) < 0.005);
    }

    [Theory]
    [InlineData("", "there are none")]
    [InlineData("000\n00000\n", "m2d")]
    public void FitDemLeavesNoFileAfterBadShots(string shots, string cause)
    {
        ToolRun.Piping(shots, "fit_dem", "--dem", _folder.Write("start.dem", Noisy), "--out", _folder.Path("fit.dem"))
            .AssertRefused(cause);
        Assert.False(File.Exists(_folder.Path("fit.dem")));
    }
}
