using System.Globalization;
using System.Text;

namespace DiffQec.Cli.Tests;

public sealed class DecodingVerbTests : IDisposable
{
    private readonly SampledExperiment _experiment = new(SampledExperiment.Repetition(), shots: 6400);

    private string[] Predict => ["predict", "--dem", _experiment.Dem];

    private string[] Count => ["count_mistakes", "--dem", _experiment.Dem];

    private string Expected =>
        field ??= ToolRun.Of([.. Predict, "--in", _experiment.Events, "--threads", "1"]).AssertDone().Output;

    public void Dispose() => _experiment.Dispose();

    [Theory]
    [InlineData("matching")]
    [InlineData("belief_matching")]
    [InlineData("bp_osd")]
    public void MistakesAreThePredictionsThatDifferFromTheLabels(string decoder)
    {
        string[] shots = ["--in", _experiment.Events, "--decoder", decoder];
        string[] labels = File.ReadAllLines(_experiment.Labels);
        int mistakes = ToolRun.Of([.. Predict, .. shots])
            .AssertDone()
            .Output.Split('\n')
            .Zip(labels)
            .Count(pair => pair.First != pair.Second);

        ToolRun counted = ToolRun.Of([.. Count, .. shots, "--obs_in", _experiment.Labels, "--time"]).AssertDone();

        Assert.Equal($"{mistakes} / 6400\n", counted.Output);
        Assert.InRange(mistakes, 1, labels.Count(label => label == "1") / 2);
        Assert.Matches(@"Decoding time per shot: \d+\.\d+us", counted.Error);
    }

    [DataFact]
    public void MatchingMakesTheMistakesOfTheShippedPyMatching()
    {
        string File(string name) => OutsideData.Sycamore(3, 5, name);
        int shipped = System.IO.File.ReadLines(File("obs_flips_actual.01"))
            .Zip(System.IO.File.ReadLines(File("obs_flips_predicted_by_pymatching.01")))
            .Count(pair => pair.First != pair.Second);

        ToolRun run = ToolRun.Of(
            "count_mistakes", "--dem", File("circuit_detector_error_model.dem"),
            "--in", File("detection_events.b8"), "--obs_in", File("obs_flips_actual.01"));

        Assert.InRange(
            int.Parse(run.AssertDone().Output.Split(' ')[0], CultureInfo.InvariantCulture),
            0.99 * shipped,
            1.01 * shipped);
    }

    [Fact]
    public void EveryFormatGivesTheSamePredictionsWithAndWithoutAppendedObservables()
    {
        foreach (ShotFormat format in Enum.GetValues<ShotFormat>())
        {
            string plain = _experiment.Write($"plain.{format.Name()}", format);
            byte[] appended = File.ReadAllBytes(_experiment.Write("appended", format, labels: true));

            Assert.Equal(Expected, ToolRun.Of([.. Predict, "--in", plain, "--threads", "3"]).AssertDone().Output);
            Assert.Equal(
                Expected,
                ToolRun.Piping(
                    appended, [.. Predict, "--in_format", format.Name(), "--in_includes_appended_observables"]).Output);
        }
    }

    [Fact]
    public void TextSavedOnWindowsGivesTheSamePredictions()
    {
        string text = File.ReadAllText(_experiment.Write("events.01", ShotFormat.ZeroOne)).TrimEnd()
            .ReplaceLineEndings("\r\n");
        foreach (Encoding encoding in new[] { Encoding.UTF8, Encoding.Unicode })
        {
            Assert.Equal(
                Expected,
                ToolRun.Piping(
                    [.. encoding.Preamble, .. encoding.GetBytes(text)], [.. Predict, "--in_format", "01"]).Output);
        }
    }

    [LinuxFact]
    public void LineEndBytesAreDataOnStandardInputAndInANamedPipe()
    {
        string dem = _experiment.Path("copy.dem");
        File.WriteAllLines(dem, Enumerable.Range(0, 8).Select(bit => $"error(0.1) D{bit} L{bit}"));

        ToolRun run = ToolProcess.Shell(
            """
            printf '\n\r\032\r\n' | diffqec predict --dem "$1" --out_format b8
            mkfifo "$2"; printf '\032\n' >"$2" & diffqec predict --dem "$1" --in "$2" --out_format b8
            """,
            dem,
            _experiment.Path("pipe"));

        Assert.Equal([0x0A, 0x0D, 0x1A, 0x0D, 0x0A, 0x1A, 0x0A], run.AssertDone().Bytes);
    }

    [Fact]
    public void AMistakeInTheSixtyFifthObservableCounts()
    {
        using var wide = new SampledExperiment(DetectorErrorModel.Parse("error(0.1) D0 L64"), shots: 1);
        string zeros = new('0', 64);

        ToolRun run = ToolRun.Piping(
            $"1{zeros}1\n1{zeros}0\n0{zeros}0\n", "count_mistakes", "--dem", wide.Dem,
            "--in_includes_appended_observables");

        Assert.Equal("1 / 3\n", run.AssertDone().Output);
    }

    [Fact]
    public void ProbabilitiesAreTheExactPosteriorWhereMatchingIsExact()
    {
        using var small = new SampledExperiment(
            DetectorErrorModel.Parse("error(0.2) D0 L0\nerror(0.1) D0 D1\nerror(0.3) D1\nerror(0.25) L1"), shots: 1);
        string csv = small.Path("probabilities.csv");

        ToolRun run = ToolRun.Piping("10\n", "predict", "--dem", small.Dem, "--in_format", "01", "--obs_probs_out", csv)
            .AssertDone();

        double flipped = 0.2 * 0.9 * 0.7 / ((0.2 * 0.9 * 0.7) + (0.8 * 0.1 * 0.3));
        string[] lines = File.ReadAllLines(csv);
        Assert.Equal(("10\n", "L0,L1,confidence"), (run.Output, lines[0]));
        Assert.Equal(
            [flipped, 0.25, flipped * 0.75],
            lines[1].Split(',').Select(cell => double.Parse(cell, CultureInfo.InvariantCulture)),
            (expected, actual) => Math.Abs(expected - actual) < 1e-3);
    }

    [Fact]
    public void ACircuitStandsInForItsErrorModel()
    {
        StimCircuit.RepetitionCodeMemory(3, 4, CircuitNoise.Uniform(0.03)).Save(_experiment.Path("circuit.stim"));
        string[] circuit = ["--circuit", _experiment.Path("circuit.stim"), "--in", _experiment.Events];

        Assert.Equal(Expected, ToolRun.Of(["predict", .. circuit]).AssertDone().Output);
        ToolRun.Of([.. Predict, .. circuit]).AssertRefused("not both");
    }

    [Fact]
    public void NoShotsGiveNoRows()
    {
        Assert.Empty(ToolRun.Of(Predict).AssertDone().Bytes);
        Assert.Equal(
            "0 / 0\n", ToolRun.Of([.. Count, "--in_includes_appended_observables", "--time"]).AssertDone().Output);
    }

    [Fact]
    public void BadShotsAreRefusedWithTheirPlaceAndCause()
    {
        string[] events = ["--in", _experiment.Events];
        string[] labelsPiped = [.. Count, .. events, "--obs_in", "-"];

        ToolRun.Piping([0, 0, 0], Predict).AssertRefused("standard input", "2 bytes");
        ToolRun.Piping("00000000000\n", [.. Predict, "--in_format", "01"]).AssertRefused("10", "11", "m2d");
        ToolRun.Piping([0, 0], [.. Predict, "--out_format", "ptb64"]).AssertRefused("multiple of 64");
        ToolRun.Of([.. Count, .. events]).AssertRefused("--obs_in");
        ToolRun.Piping("0\n1\n", labelsPiped).AssertRefused("6400 shots", "2 labels");
        ToolRun.Piping($"{File.ReadAllText(_experiment.Labels)}0\n", labelsPiped)
            .AssertRefused("6400 shots", "6401 labels");
        ToolRun.Of([.. Count, "--obs_in", "-"]).AssertRefused("Two inputs");
    }

    [Fact]
    public void MatchingNamesTheLineOfAnErrorThatOnlyTheGeneralDecoderTakes()
    {
        string dem = _experiment.Path("hyperedge.dem");
        File.WriteAllText(dem, "error(0.1) D0\nerror(0.1) D0 D1 D2 L0\n");
        string[] predict = ["predict", "--dem", dem, "--in_format", "01"];

        ToolRun.Piping("111\n", predict).AssertRefused("hyperedge.dem", "line 2");
        Assert.Equal("1\n", ToolRun.Piping("111\n", [.. predict, "--decoder", "bp_osd"]).AssertDone().Output);
        Assert.Contains(
            "matching can decode it: no\n", ToolRun.Of("info", "--dem", dem).Output, StringComparison.Ordinal);
    }
}
