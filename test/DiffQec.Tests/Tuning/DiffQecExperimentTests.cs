using DiffQec.Tests.Pipeline;
using Microsoft.ML;

namespace DiffQec.Tests.Tuning;

/// <summary>How many trials fit in a time limit depends on the machine, so nothing here counts them.</summary>
public sealed class DiffQecExperimentTests
{
    private static readonly DetectorErrorModel Noise =
        StimCircuit.RepetitionCodeMemory(distance: 3, rounds: 2, CircuitNoise.Uniform(0.04)).ToErrorModel();
    private static readonly DiffQecExperimentOptions Brief =
        new() { NoiseModels = [Noise], TimeLimit = TimeSpan.FromSeconds(2), Threads = 1 };

    private readonly MLContext _ml = new(seed: 1);

    [Fact]
    public void TheChosenModelDoesOnFreshShotsWhatItsRowSays()
    {
        List<DiffQecTrial> reported = [];
        DiffQecExperimentResult result = _ml.Transforms
            .CreateDiffQecExperiment(
                Brief with { Progress = new Listener(now => reported.AddRange(now.Finished is { } row ? [row] : [])) })
            .Execute();
        using DiffQecTransformer model = result.Model;

        Assert.Same(result.Leaderboard[0], result.Best);
        Assert.Equal(result.Leaderboard.Min(row => row.LogLoss), result.Best.LogLoss);
        Assert.Equal(("Matching", null), (result.Leaderboard[^1].Name, result.Leaderboard[^1].Options));
        Assert.Equal(result.Leaderboard.ToHashSet(), reported.ToHashSet());
        Assert.Single(result.Leaderboard.DistinctBy(row => row.Shots));
        Assert.Equal((result.Best.Options!.Encoder, result.Best.ParameterCount), (model.Encoder, model.ParameterCount));

        double rate =
            1 - _ml.BinaryClassification.Evaluate(model.Transform(_ml.Data.SampleShots(Noise, 20_000))).Accuracy;
        (double value, double low, double high) = result.Best.LogicalErrorRate;
        Assert.InRange(rate - value, low - high - 0.006, high - low + 0.006);
    }

    [Fact]
    public void AModelThatMatchingCannotDecodeIsSearchedAndItsWinnerCanBeTrainedAgain()
    {
        DiffQecExperimentResult result = _ml.Transforms
            .CreateDiffQecExperiment(Brief with
            {
                NoiseModels = [SmallNetworks.Memory(3, hyperedges: true)],
                Encoders = [DiffQecEncoder.Guided],
            })
            .Execute();
        using DiffQecTransformer model = result.Model;
        using DiffQecTransformer again =
            _ml.Transforms.DiffQecDecode(result.Best.Options! with { TimeLimit = null, Steps = 1 }).Fit();

        Assert.Equal("Ordered statistics", result.Leaderboard[^1].Name);
        Assert.Equal(model.Model.Settings, again.Model.Settings);
    }

    [Theory]
    [InlineData(100, 32)]
    [InlineData(2000, 200)]
    [InlineData(20_000, 500)]
    [InlineData(1_000_000, 15_000)]
    public void JudgingASlowDecoderTakesATenthOfTheTimeLimit(double shotsInLimit, int validationShots) =>
        Assert.Equal(validationShots, ModelSearch.ValidationShots(shotsInLimit));

    [Fact]
    public void NoValidationShotIsATrainingRow()
    {
        using var rows = new RowStore(observableCount: 1);
        for (int row = 0; row < 1000; row++)
        {
            rows.Add(
                detectorCount: row < 600 ? 16 : 15, noise: null, BitConverter.GetBytes((short)row), [(byte)(row % 2)]);
        }

        using var shots = new SearchShots(rows, [], wanted: 5000, mostShare: 0.25, seed: 1);

        int[] held =
        [
            .. shots.Validation.SelectMany(
                part => Enumerable.Range(0, part.Shots.Count).Select(shot => Number(part.Shots, shot))),
        ];
        int[] trained =
        [
            .. shots.Training!.Groups.SelectMany(
                group => Enumerable.Range(0, (int)group.Count).Select(row => Number(group, row))),
        ];
        Assert.Equal([150, 100], shots.Validation.Select(part => part.Shots.Count));
        Assert.Equal(Enumerable.Range(0, 1000), held.Concat(trained).Order());
        Assert.InRange(held.Count(row => row < 300), 55, 95);
    }

    [Fact]
    public void CancellingGivesTheBestSoFarAndRowsAloneNeedNoNoiseModel()
    {
        using var cancellation = new CancellationTokenSource();
        var options = new DiffQecExperimentOptions
        {
            TimeLimit = TimeSpan.FromSeconds(60),
            Threads = 1,
            Progress = new Listener(now =>
            {
                if (now.Activity.StartsWith("trying", StringComparison.Ordinal))
                {
                    cancellation.Cancel();
                }
            }),
        };
        IDataView rows = _ml.Data.LoadFromEnumerable(Enumerable.Range(0, 400)
            .Select(row => new Row { Syndrome = [row % 2 == 0, row % 3 == 0], Label = row % 2 == 0 }));

        DiffQecExperimentResult result = _ml.Transforms.CreateDiffQecExperiment(options)
            .Execute([rows], cancellation.Token);

        using DiffQecTransformer model = result.Model;
        Assert.Equal((DiffQecEncoder.Convolutional, 60), (model.Encoder, Assert.Single(result.Leaderboard).Shots));
    }

    [Fact]
    public void AnImpossibleCeilingIsRefusedBeforeAnyTraining()
    {
        List<string> activities = [];
        DiffQecExperiment experiment = _ml.Transforms.CreateDiffQecExperiment(
            Brief with
            {
                MaxMicrosecondsPerShot = 1e-6,
                Encoders = [DiffQecEncoder.Guided],
                Progress = new Listener(now => activities.Add(now.Activity)),
            });

        Assert.Contains(
            "The fastest (Guided",
            Assert.Throws<InvalidOperationException>(experiment.Execute).Message,
            StringComparison.Ordinal);
        Assert.Matches("^timing Guided, width [0-9]+, depth 1, heads 1$", activities[^1]);
        Assert.DoesNotContain(activities, activity => activity.StartsWith("trying", StringComparison.Ordinal));
    }

    [Fact]
    public void BadOptionsAreRefusedAtOnce()
    {
        DiffQecExperimentOptions[] bad =
        [
            Brief with { TimeLimit = TimeSpan.Zero }, Brief with { ValidationFraction = 0 },
            Brief with { MaxMicrosecondsPerShot = double.NaN }, Brief with { Encoders = [(DiffQecEncoder)9] },
        ];

        Assert.All(bad, options =>
            Assert.Throws<ArgumentOutOfRangeException>(() => _ml.Transforms.CreateDiffQecExperiment(options)));
        Assert.Throws<ArgumentException>(
            _ml.Transforms.CreateDiffQecExperiment(new DiffQecExperimentOptions()).Execute);
    }

    private static int Number(ShotBatch shots, int shot)
    {
        int number = BitConverter.ToInt16(shots.Syndrome(shot));
        Assert.Equal(number % 2, shots.Label(shot)[0]);
        return number;
    }

    private static int Number(RowStore.Group group, int row)
    {
        var one = new ShotBatch(group.DetectorCount, 1, 1);
        group.Read(row, one, 0);
        return Number(one, 0);
    }

    private sealed class Row
    {
        public bool[] Syndrome { get; set; } = [];

        public bool Label { get; set; }
    }

    private sealed class Listener(Action<DiffQecExperimentProgress> hear) : IProgress<DiffQecExperimentProgress>
    {
        public void Report(DiffQecExperimentProgress value) => hear(value);
    }
}
