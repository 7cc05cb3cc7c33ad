using System.Globalization;

namespace DiffQec.Cli.Tests;

/// <summary>Raw and soft measurements, through every verb that takes them.</summary>
public sealed class MeasurementVerbTests : IDisposable
{
    private const string Raw = "--circuit c.stim --measurements_in raw.01 --sweep sweep.b8";
    private const string Soft = "--circuit c.stim --soft_measurements_in soft.npy --sweep sweep.b8";

    private readonly ScratchFolder _folder = new();

    public MeasurementVerbTests()
    {
        string text = StimCircuit.SurfaceCodeMemory(3, 6, CircuitNoise.Uniform(0.002)).ToString();
        int start = text.IndexOf("TICK", StringComparison.Ordinal);
        text = text.Insert(start, "CX sweep[0] 1 sweep[1] 3\n");
        _folder.Write("c.stim", text.Replace("MR ", "MR(0.05) ").Replace("\nM ", "\nM(0.05) "));
        Run("sample --in c.stim --shots 3000 --seed 1 --out raw.01 --soft_out soft.npy --sweep_out sweep.b8 "
            + "--iq_out points.csv --calibration_out calibration.npy").AssertDone();
        Run("m2d --circuit c.stim --in raw.01 --sweep sweep.b8 --out events.b8 --obs_out flips.01").AssertDone();
    }

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("dets")]
    [InlineData("01")]
    public void M2dWritesStimsBytes(string format)
    {
        ToolRun run = ToolRun.Piping(
            Recorded.Bytes("m2d/random-results.dets"), "m2d", "--circuit", Recorded.Path("m2d/random.stim"),
            "--in_format", "dets", "--sweep", Recorded.Path("m2d/random-sweeps.b8"), "--append_observables",
            "--out_format", format);

        Assert.Equal(Recorded.Bytes($"m2d/random-appended.{format}"), run.AssertDone().Bytes);
    }

    [Theory]
    [InlineData("predict --decoder diffqec", "")]
    [InlineData("predict --window 3 --half odd", "")]
    [InlineData("count_mistakes --enable_correlations", "--obs_in flips.01")]
    [InlineData("fit_dem", "")]
    public void MeasurementsGiveWhatTheirEventsDo(string verb, string labels) => Assert.Equal(
        Run($"{verb} --circuit c.stim --in events.b8 {labels}").AssertDone().Output,
        Run($"{verb} {Raw}").AssertDone().Output);

    [Fact]
    public void SoftValuesMakeFewerMistakesFromPointsAndUnderAFittedModelToo()
    {
        Run("classify --circuit c.stim --calibration calibration.npy --in points.csv --out own.csv").AssertDone();
        Run($"fit_dem {Raw} --average_over_time --out fitted.dem").AssertDone();

        int most = Mistakes(Raw) * 2 / 3;

        Assert.InRange(Mistakes(Soft), 1, most);
        Assert.InRange(Mistakes($"{Soft} --window 3"), 1, most);
        Assert.InRange(Mistakes($"{Soft} --dem fitted.dem"), 1, most);
        Assert.InRange(Mistakes(Soft.Replace("soft.npy", "own.csv")), 1, most);
    }

    [Theory]
    [InlineData(Raw)]
    [InlineData(Soft)]
    [InlineData(Soft + " --half odd")]
    public void ABatchJobGivesWhatPredictDoesAndKnowsItsSweepBits(string input)
    {
        for (int shard = 0; shard < 3; shard++)
        {
            Run($"score {input} --out_dir job.d --shard {shard}/3 --keep_probs").AssertDone();
        }

        Run("merge --in_dir job.d --out merged.01 --obs_probs_out merged.csv").AssertDone();
        Run($"predict {input} --obs_probs_out direct.csv").AssertDone();

        Assert.Equal(File.ReadAllText(_folder.Path("direct.csv")), File.ReadAllText(_folder.Path("merged.csv")));
        File.WriteAllBytes(_folder.Path("sweep.b8"), new byte[3000]);
        Run($"score {input} --out_dir job.d --keep_probs").AssertRefused("holds a job");
    }

    [Fact]
    public void PagesTakeMeasurements()
    {
        Assert.Contains("raw.01", Run($"explain --decoder diffqec {Raw} --shot 5").AssertDone().Output);
        Run($"report --decoder diffqec {Soft} --out report.html --sinter_out counts.csv").AssertDone();

        string matching = File.ReadAllLines(_folder.Path("counts.csv"))[2];
        Assert.Equal(Mistakes(Soft), int.Parse(matching.Split(',')[1], CultureInfo.InvariantCulture));
    }

    [Fact]
    public void ErasedErrorsComeFromAFile()
    {
        _folder.Write("line.dem", "error(0.01) D0 L0\nerror(0.2) D0 D1\nerror(0.2) D1");
        _folder.Write("line.01", "10\n10\n00\n");
        _folder.Write("p.csv", "0.01,0.2,0.2\n0.5,0.2,0.2\n1,0.2,0.2\n");
        const string Predict = "predict --dem line.dem --in line.01 --error_probabilities_in p.csv";

        Assert.Equal("0\n1\n1\n", Run(Predict).AssertDone().Output);
        _folder.Write("p.csv", "0.01,0.2,0.2\n");
        Run(Predict).AssertRefused("p.csv ends after 1 shots", "line.01 goes on");
        _folder.Write("p.csv", "0.01,0.2\n");
        Run(Predict).AssertRefused("p.csv, line 1", "one for each error of");
    }

    [Fact]
    public void OneCommandFitsADeviceWithNoResetsAndADeadCheckAndNamesThem()
    {
        const string Noise = "--after_clifford_depolarization 0.004 --before_measure_flip_probability 0.004";
        Run($"gen --code repetition_code --distance 5 --rounds 6 {Noise} --out reset.stim").AssertDone();
        string guess = Run("gen --in reset.stim --no_resets").AssertDone().Output;
        _folder.Write("guess.stim", guess);
        _folder.Write("device.stim", guess.Replace("M 1 3 5 7\n", "M(0.06) 1\nM(0.5) 3\nM(0.06) 5 7\n"));
        Run("sample --in device.stim --shots 20000 --seed 1 --relaxation 0.02 --out device.b8").AssertDone();
        const string Device = "--circuit guess.stim --measurements_in device.b8";

        ToolRun fit = Run($"train {Device} --half even --steps 200 --threads 1 --width 8 --out model.zip").AssertDone();

        Assert.Contains("1 of 4 checks are dead", fit.Error);
        Assert.Contains("D1 at (3)", fit.Error);
        Assert.Contains("4 of the 4 measure qubits are never reset", fit.Error);
        Assert.Contains("The fitted noise is", fit.Error);
        Assert.InRange(
            Mistakes($"{Device} --half odd --model model.zip"),
            0,
            Mistakes($"{Device} --half odd --enable_correlations") / 3);
    }

    [Fact]
    public void ACircuitThatResetsIsToldFromADeviceThatDoesNot()
    {
        Run("gen --in c.stim --no_resets --out kept.stim").AssertDone();
        Run("sample --in kept.stim --shots 300 --seed 1 --out kept.01").AssertDone();
        File.WriteAllLines(
            _folder.Path("reversed.01"),
            File.ReadLines(_folder.Path("kept.01")).Select(row => string.Concat(row.Reverse())));

        Run("predict --circuit c.stim --measurements_in kept.01").AssertRefused("kept.01 does not fit", "--no_resets");
        Run("predict --circuit kept.stim --measurements_in reversed.01").AssertRefused("order of the measurements");
        Run("predict --circuit c.stim --measurements_in kept.01 --no_shot_check").AssertDone();
    }

    [Theory]
    [InlineData("predict --measurements_in raw.01", "need the --circuit")]
    [InlineData("predict --circuit c.stim --sweep sweep.b8 --in events.b8", "--sweep needs --measurements_in")]
    [InlineData($"predict {Raw} --in events.b8", "--in does not go with --measurements_in")]
    [InlineData($"count_mistakes {Soft} --obs_in flips.01", "--obs_in does not go with --soft_measurements_in")]
    [InlineData($"train {Raw} --soft_measurements_in soft.npy --out model.zip", "does not go with")]
    [InlineData("predict --circuit c.stim --measurements_in flips.01", "line 1: expected 57 bits (57 measurements)")]
    [InlineData("predict --circuit c.stim --soft_measurements_in points.csv", "expected a probability")]
    [InlineData("predict --circuit c.stim --soft_measurements_in calibration.npy", "57 values a row")]
    [InlineData("m2d --circuit c.stim --in raw.01 --sweep flips.01 --out out.01", "2 bits (2 sweep bits)")]
    [InlineData("m2d --circuit c.stim --in raw.01 --sweep short.01 --out out.01", "short.01 ends after 1 shots")]
    [InlineData("classify --circuit c.stim --calibration short.csv --in points.csv", "qubit 2: Expected 10 or more")]
    public void BadInputIsRefusedAndNothingIsWritten(string command, string message)
    {
        _folder.Write("short.01", "01\n");
        _folder.Write("short.csv", "qubit,state,i,q\n2,0,0.1,0.2\n");

        Run(command).AssertRefused(message);

        Assert.False(File.Exists(_folder.Path("out.01")) || File.Exists(_folder.Path("model.zip")));
    }

    private ToolRun Run(string command) => ToolRun.Of(
    [
        .. command.Split(' ', StringSplitOptions.RemoveEmptyEntries)
            .Select(word => char.IsLetter(word[0]) && word.Contains('.') ? _folder.Path(word) : word),
    ]);

    private int Mistakes(string flags) =>
        int.Parse(Run($"count_mistakes {flags}").AssertDone().Output.Split('/')[0], CultureInfo.InvariantCulture);
}
