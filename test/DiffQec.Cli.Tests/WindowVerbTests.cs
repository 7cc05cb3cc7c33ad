using System.Globalization;

namespace DiffQec.Cli.Tests;

public sealed class WindowVerbTests : IDisposable
{
    // Enough windows of three rounds that a shot is read piece by piece.
    private const int Rounds = 1501;

    private readonly ScratchFolder _folder = new();
    private readonly DetectorErrorModel _noise;
    private readonly string[] _flags;

    public WindowVerbTests()
    {
        StimCircuit circuit = StimCircuit.RepetitionCodeMemory(4, Rounds, CircuitNoise.Uniform(0.004));
        _noise = circuit.ToErrorModel();
        _flags = ["--circuit", _folder.Write("long.stim", circuit.ToString()), "--window", "3"];
    }

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("b8")]
    [InlineData("01")]
    [InlineData("dets")]
    [InlineData("r8")]
    public void LongShotsOfEveryFormatGiveWhatTheLibraryDoes(string format)
    {
        using ShotDecoder decoder = ShotDecoder.Create(_noise, ClassicalDecoder.Matching, 1, new() { Rounds = 3 });
        (byte[] flips, float[] confidences) = (new byte[20], new float[20]);
        decoder.Decode(Sample("b8"), flips, default, confidences);
        string labels = _folder.Path("labels.b8");
        byte[] appended = Sample(format, "--append_observables", "--obs_out", labels);
        string[] reading = [.. _flags, "--in_format", format];

        ToolRun predicted = ToolRun.Piping(
            Sample(format), ["predict", .. reading, "--out_format", "b8", "--obs_probs_out", _folder.Path("p.csv")]);
        ToolRun joined = ToolRun.Piping(appended, ["count_mistakes", .. reading, "--in_includes_appended_observables"]);
        ToolRun odd =
            ToolRun.Piping(Sample(format), ["count_mistakes", .. reading, "--obs_in", labels, "--half", "odd"]);

        bool[] wrong = [.. File.ReadAllBytes(labels).Zip(flips, (label, flip) => label != flip)];
        Assert.Equal(flips, predicted.AssertDone().Bytes);
        Assert.Equal(
            confidences,
            File.ReadLines(_folder.Path("p.csv")).Skip(1)
                .Select(line => float.Parse(line.Split(',')[1], CultureInfo.InvariantCulture)));
        Assert.InRange(wrong.Count(mistake => mistake), 1, 9);
        Assert.Equal($"{wrong.Count(mistake => mistake)} / 20\n", joined.AssertDone().Output);
        Assert.Equal($"{wrong.Where((mistake, shot) => mistake && shot % 2 == 1).Count()} / 10\n", odd.Output);
    }

    [Theory]
    [InlineData("b8", 564, 400)]
    [InlineData("01", 4507, 3200)]
    public void AShotThatIsCutInARoundIsAnErrorAndWhatCameBeforeStays(string format, int shotBytes, int more)
    {
        string[] line = ["predict", .. _flags, "--in_format", format, "--out_format", "01"];
        string whole = ToolRun.Piping(Sample(format), line).AssertDone().Output;

        ToolRun cut =
            ToolRun.Piping(Sample(format)[..((2 * shotBytes) + more)], [.. line, "--out", _folder.Path("out")]);

        cut.AssertRefused(
            "ends in shot 2, after 3200 of", "round 1066 is cut short", "first 1062 rounds of shot 2 give the flips");
        Assert.Equal(whole[..4], File.ReadAllText(_folder.Path("out")));
    }

    [Fact]
    public void WrongLinesAndFlagsAreRefused()
    {
        string[] line = ["predict", .. _flags, "--in_format", "01"];
        string zeros = new('0', _noise.DetectorCount);

        ToolRun.Piping($"{zeros}0\n", line).AssertRefused("byte 4506", "the line goes on");
        ToolRun.Piping($"{zeros[1..]}\n", line).AssertRefused("but got 4505");
        ToolRun.Piping($"{zeros[1..]}2\n", line).AssertRefused("only 0 and 1");
        ToolRun.Piping("", "predict", _flags[0], _flags[1], "--window", "often").AssertRefused("--window expects");
        ToolRun.Piping("", "predict", _flags[0], _flags[1], "--window_buffer", "2").AssertRefused("needs --window");
        Assert.Equal("0\n0\n", ToolRun.Piping($"\uFEFF{zeros}\r\n\r\n{zeros}", [.. line, "--out_format", "01"]).Output);
    }

    [Fact]
    public void BatchJobsAndSweepsTakeWindows()
    {
        string events = _folder.Path("events.b8");
        File.WriteAllBytes(events, Sample("b8"));
        string[] job = ["score", .. _flags[..2], "--in", events, "--out_dir", _folder.Path("parts")];

        ToolRun.Of([.. job, .. _flags[2..]]).AssertDone();
        ToolRun sweep = ToolRun.Of(
            ["collect", "--circuits", .. _flags[1..], "--decoders", "matching", "--max_shots", "10"]).AssertDone();

        Assert.Equal(
            ToolRun.Of(["predict", .. _flags, "--in", events, "--out_format", "b8"]).Bytes,
            ToolRun.Of("merge", "--in_dir", _folder.Path("parts"), "--out_format", "b8").Bytes);
        Assert.NotEqual(0, ToolRun.Of([.. job, "--window", "4"]).ExitCode);
        Assert.Contains("matching-window3", sweep.Output, StringComparison.Ordinal);
    }

    [Fact]
    public void FoldedLoopsAreWrittenAsLoops()
    {
        string text = ToolRun.Of("analyze_errors", "--in", _flags[1], "--fold_loops").AssertDone().Output;

        Assert.InRange(text.Length, 100, 20_000);
        Assert.Equal(_noise.ErrorCount, DetectorErrorModel.Parse(text).Errors.Count);
    }

    private byte[] Sample(string format, params string[] more) => ToolRun
        .Of(["sample_dem", .. _flags[..2], "--shots", "20", "--seed", "1", "--out_format", format, .. more])
        .AssertDone().Bytes;
}
