using Microsoft.ML;

namespace DiffQec.Cli.Tests;

public sealed class SycamoreVerbTests : IDisposable
{
    private static readonly SycamoreConfiguration BasisX = new("X", 3, "3_5");
    private static readonly string[] OneFit =
    [
        "--basis", "X", "--rounds", "many", "--parity", "odd", "--decoder", "convolutional",
        "--fine_tuning", "on", "--steps", "6",
    ];

    private readonly MadeUpArchive _archive = new();

    public void Dispose() => _archive.Dispose();

    [Fact]
    public void ShippedDecodersAreCountedByParity()
    {
        string tables = _archive.Run("--decoder", "shipped").AssertDone().Output;

        Dictionary<string, string>[] lines = _archive.Lines();
        Assert.Equal(4 * 4 * 2, lines.Length);
        Assert.All(lines.Where(line => line["decoder"] == "pymatching"), line =>
            Assert.Equal(("120", "24"), (line["shots"], line["mistakes"])));
        Assert.All(
            lines.Where(line => line["decoder"] == "correlated_matching"),
            line => Assert.Equal(line["test_parity"] == "even" ? "30" : "0", line["mistakes"]));

        // A rate of 1/5 at 3 and 5 rounds, and with one round 32 mistakes against 96.
        double perRound = 100 * (2 - Math.Pow(0.6, 1 / 3.0) - Math.Pow(0.6, 1 / 5.0)) / 4;
        Assert.Matches(FormattableString.Invariant($@"pymatching, shipped +\| both +\| +\| {perRound:F3} \("), tables);
        Assert.Matches(
            @"tensor network contraction, shipped +\| both +\| +\| 16 +\| 16 +\| 32 +\| 1.000 .*\| 66.7 \(", tables);
    }

    [Fact]
    public void MatchingUsesTheModelThatWasFittedForTheTestedShots()
    {
        File.Delete(_archive.FileOf("X", 5, "pij_from_odd_for_even.dem"));
        _archive.Run("--decoder", "matching").AssertRefused("r05", "pij_from_odd_for_even.dem");
        _archive.Run("--decoder", "matching", "untrained_guide", "--parity", "odd", "--rounds", "many").AssertDone();

        string[] predicted = ToolRun.Of(
            "predict", "--dem", _archive.FileOf("X", 5, "pij_from_even_for_odd.dem"),
            "--in", _archive.FileOf("X", 5, "detection_events.b8")).Output.Split('\n');
        int mistakes = File.ReadLines(_archive.FileOf("X", 5, "obs_flips_actual.01"))
            .Where((flip, shot) => shot % 2 == 1 && flip != predicted[shot])
            .Count();
        Assert.Equal(
            $"{mistakes}",
            _archive.Lines().Single(line => line["decoder"] == "matching" && line["rounds"] == "5")["mistakes"]);
        Assert.Equal(2, _archive.Lines().Count(line => line["decoder"] == "untrained_guide"));
    }

    [Fact]
    public void EachEffortOfGuidedIsARowOfItsOwn()
    {
        string[] fit = [.. OneFit.Select(word => word == "convolutional" ? "guided" : word)];

        _archive.Run(fit).AssertDone();
        string tables = _archive.Run([.. fit, "--effort", "best"]).AssertDone().Output;

        Assert.Contains("seed 0, best effort", tables, StringComparison.Ordinal);
        Assert.Equal(
            ["balanced", "best"],
            _archive.Lines().Where(line => line["decoder"] == "guided" && line["rounds"] == "5")
                .Select(line => line["effort"]));
    }

    [Fact]
    public void TheTestedShotsDoNotChangeTheModel()
    {
        string before = FitAndFingerprint(_archive);
        Assert.Equal(before, FingerprintAfterFlipping(parity: 1));
        Assert.NotEqual(before, FingerprintAfterFlipping(parity: 0));
    }

    [Fact]
    public void NorDoTheirSyndromesWhichThePriorRefitAndTheSensorLearnFrom()
    {
        TrainedModel plain = FitAfterDisturbing(_ => false);
        TrainedModel trainedOn = FitAfterDisturbing(shot => shot % 2 == 0);

        Assert.Equal(plain.Fingerprint, FitAfterDisturbing(shot => shot % 2 == 1).Fingerprint);
        Assert.NotEmpty(trainedOn.Architecture.Priors);
        Assert.NotEqual(plain.Architecture.Priors, trainedOn.Architecture.Priors);
        Parameter sensor = trainedOn.Network.Parameters["sensor.nearby.weight"];
        Assert.Contains(trainedOn.Weights.Skip(sensor.Offset).Take(sensor.Length), weight => weight != 0);
    }

    [Fact]
    public void ARerunSkipsFinishedPiecesAndTablesNeedNoArchive()
    {
        string[] flags =
            ["--basis", "Z", "--decoder", "recurrent", "--fine_tuning", "off", "--parity", "even", "--steps", "2"];
        string tables = _archive.Run(flags).AssertDone().Output;
        Assert.Contains("recurrent, paper's protocol", tables, StringComparison.Ordinal);
        Assert.Contains("2 steps, 1 thread, seed 0", tables, StringComparison.Ordinal);

        Assert.Contains("already finished", _archive.Run(flags).AssertDone().Error, StringComparison.Ordinal);
        Directory.Delete(_archive.Root, recursive: true);
        Assert.Equal(tables, ToolRun.Of("sycamore", "--out_dir", _archive.OutDir, "--tables_only").AssertDone().Output);
    }

    [Fact]
    public void AnInterruptedFitResumesToTheSameModel()
    {
        using var interruption = new CancellationTokenSource();
        using var error = new InterruptingLog(", step ", interruption);
        Assert.Equal(
            1,
            Tool.Run(
                _archive.Command(OneFit), new StandardStreams(Stream.Null, Stream.Null, error), interruption.Token));
        Assert.Single(Directory.GetFiles(_archive.OutDir, "*.checkpoint", SearchOption.AllDirectories));
        Assert.Empty(Directory.GetFiles(_archive.OutDir, "*convolutional*.result", SearchOption.AllDirectories));

        using var unbroken = new MadeUpArchive();
        Assert.Equal(FitAndFingerprint(unbroken), FitAndFingerprint(_archive));
        Assert.Empty(Directory.GetFiles(_archive.OutDir, "*.checkpoint", SearchOption.AllDirectories));
    }

    [Theory]
    [InlineData("on", false)]
    [InlineData("off", false)]
    [InlineData("on", true)]
    public void AFitOnPartOfTheArchiveIsNotTakenForOneOnAllOfIt(string fineTuning, bool isInterrupted)
    {
        string[] flags = [.. OneFit.Select(word => word == "on" ? fineTuning : word)];
        string events = _archive.FileOf("X", 5, "detection_events.b8");
        File.Move(events, $"{events}.later");
        using var interruption = new CancellationTokenSource();
        using var error = new InterruptingLog(isInterrupted ? ", step " : "never said", interruption);
        Tool.Run(_archive.Command(flags), new StandardStreams(Stream.Null, Stream.Null, error), interruption.Token);
        File.Move($"{events}.later", events);

        string log = _archive.Run(flags).AssertDone().Error;

        using var whole = new MadeUpArchive();
        Assert.Equal(FitAndFingerprint(whole, flags), FitAndFingerprint(_archive, flags));
        Assert.Matches("(?s)Fits to run: 1.*other experiments than these", log);
    }

    [Fact]
    public void AStoredModelOfTheSameExperimentsIsTestedWithoutTraining()
    {
        _archive.Run(OneFit).AssertDone();
        Directory.Delete(Path.Combine(_archive.OutDir, "pieces"), recursive: true);

        Assert.DoesNotContain(", step ", _archive.Run(OneFit).AssertDone().Error, StringComparison.Ordinal);
    }

    [Fact]
    public void APieceThatAnotherRunHoldsIsLeftToIt()
    {
        using IDisposable? claim = new SycamoreStore(_archive.OutDir)
            .TryClaim(new SycamorePiece(BasisX, true, ShotHalf.Odd, new SycamoreDecoder("matching")));
        Assert.Contains(
            "left to the process",
            _archive.Run("--decoder", "matching", "--basis", "X", "--rounds", "one").AssertDone().Error,
            StringComparison.Ordinal);
        Assert.Equal("even", _archive.Lines().Single(line => line["decoder"] == "matching")["test_parity"]);
    }

    [Fact]
    public void BadInputIsRefused()
    {
        _archive.Run("--distance", "7").AssertRefused("No experiment passes", "bX_d3_center_3_5");
        _archive.Run("--steps", "1", "--time_limit", "1").AssertRefused("not both");
        _archive.Run("--tables_only").AssertRefused("no finished piece");
        ToolRun.Of("sycamore", Path.Combine(_archive.Root, "__MACOSX"), "--out_dir", _archive.OutDir)
            .AssertRefused("holds no experiment");

        _archive.Run("--decoder", "shipped").AssertDone();
        FlipLabels(_archive, parity: 0);
        _archive.Run("--decoder", "matching").AssertRefused("different shots");
    }

    [Fact]
    public void TheFirstStoredFormatStillReads()
    {
        var result = SycamoreResult.Load(Path.Combine(AppContext.BaseDirectory, "Fixtures", "sycamore-v1.result"));

        Assert.Equal(
            "bX_d3_center_3_5_many_rounds_test_odd_convolutional_fine_tuned_6steps_threads1_seed0",
            result.Piece.ToString());
        Assert.Equal([(3, 120), (5, 120)], result.Experiments.Select(run => (run.Rounds, run.Mistakes().Length)));
        Assert.Equal(6, result.TrainedSteps);
    }

    private static string FitAndFingerprint(MadeUpArchive archive, string[]? flags = null)
    {
        archive.Run(flags ?? OneFit).AssertDone();
        using DiffQecTransformer model = new MLContext()
            .Model.LoadDiffQec(Directory.GetFiles(Path.Combine(archive.OutDir, "models")).Single());
        return model.Model.Fingerprint;
    }

    /// <summary>
    /// Fine-tunes Guided for the odd shots, after adding an error that the models lack to some of the chosen ones.
    /// </summary>
    private static TrainedModel FitAfterDisturbing(Func<int, bool> isChosen)
    {
        const int Shots = 6000;
        using var archive = new MadeUpArchive(Shots);
        foreach (int rounds in (int[])[3, 5])
        {
            byte[] events = File.ReadAllBytes(archive.FileOf("X", rounds, "detection_events.b8"));
            string[] labels = File.ReadAllLines(archive.FileOf("X", rounds, "obs_flips_actual.01"));
            var noise = DetectorErrorModel.Load(archive.FileOf("X", rounds, "pij_from_even_for_odd.dem"));
            int error = Enumerable.Range(0, noise.ErrorCount).First(error => noise.Observables[error].Length == 1);
            foreach (int shot in Enumerable.Range(0, Shots).Where(shot => isChosen(shot) && shot % 3 == 0))
            {
                Array.ForEach(
                    noise.Detectors[error].ToArray(), detector => Bits.Flip(events.AsSpan(shot * rounds), detector));
                labels[shot] = labels[shot] == "0" ? "1" : "0";
            }

            File.WriteAllBytes(archive.FileOf("X", rounds, "detection_events.b8"), events);
            File.WriteAllLines(archive.FileOf("X", rounds, "obs_flips_actual.01"), labels);
        }

        // In so short a fit, whether validation keeps weights that have seen the rows depends on the seed.
        archive.Run(
            "--rounds", "many", "--parity", "odd", "--decoder", "guided", "--fine_tuning", "on", "--steps", "90",
            "--seed", "1").AssertDone();
        using DiffQecTransformer model = new MLContext()
            .Model.LoadDiffQec(Directory.GetFiles(Path.Combine(archive.OutDir, "models")).Single());
        return model.Model;
    }

    private static string FingerprintAfterFlipping(int parity)
    {
        using var archive = new MadeUpArchive();
        FlipLabels(archive, parity);
        return FitAndFingerprint(archive);
    }

    private static void FlipLabels(MadeUpArchive archive, int parity)
    {
        foreach (string path in Directory.GetFiles(archive.Root, "obs_flips_actual.01", SearchOption.AllDirectories))
        {
            File.WriteAllLines(
                path,
                File.ReadAllLines(path).Select((flip, shot) => (shot % 2 == parity) == (flip == "0") ? "1" : "0"));
        }
    }

    private sealed class InterruptingLog(string phrase, CancellationTokenSource interruption) : StringWriter
    {
        public override void WriteLine(string? value)
        {
            if (value?.Contains(phrase, StringComparison.Ordinal) == true)
            {
                interruption.Cancel();
            }
        }
    }
}
