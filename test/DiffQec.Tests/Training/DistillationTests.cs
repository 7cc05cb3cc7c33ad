using static DiffQec.Tests.SmallNetworks;

namespace DiffQec.Tests.Training;

public sealed class DistillationTests
{
    [Fact]
    public void ASmallModelIsTaughtItsExactPosterior()
    {
        DetectorErrorModel noise = Memory(3, hyperedges: true);
        TrainingBatch batch = Batch(noise, progress: 1);

        Assert.Equal((1, 0), (batch.Lesson!.Temperature, batch.Lesson.LabelShare));
        AssertClose(BruteForce(noise, batch.Shots), batch.Lesson.LogOdds);
    }

    [Fact]
    public void ALargerOneIsTaughtCalibratedProbabilities()
    {
        DetectorErrorModel noise = StimCircuit.SurfaceCodeMemory(5, 5, CircuitNoise.Uniform(0.01)).ToErrorModel();
        ShotBatch shots = Sample(noise, 4000);
        var teacher = Teacher.For(new(noise, SolverKind.Matching), null)!;

        float[] logOdds = teacher.LogOdds(shots);

        int mistakes = Enumerable.Range(0, shots.Count).Count(shot => logOdds[shot] > 0 != shots.Labels[shot] > 0);
        Assert.False(teacher.IsExact);
        Assert.InRange(logOdds.Sum(score => Logit.Probability(-Math.Abs(score))) / mistakes, 0.8, 1.25);
        Assert.Equal((3, 0), (Batch(noise, 0).Lesson!.Temperature, Batch(noise, 0).Lesson!.LabelShare));
        Assert.InRange(Batch(noise, 1).Lesson!.LabelShare, 0.5, 1);
    }

    [Fact]
    public void AModelThatNeitherSolverTakesKeepsItsLabels() =>
        Assert.Null(Batch(StimCircuit.Mirror(new() { Depth = 1 }).ToErrorModel(decompose: false), 0).Lesson);

    [Theory]
    [InlineData(NetworkKind.Recurrent, 1)]
    [InlineData(NetworkKind.Convolutional, 2)]
    public void AShortFitLearnsTheLogOddsThemselves(NetworkKind kind, int codes)
    {
        DetectorErrorModel noise = Memory(2, codes);
        ShotBatch shots = Sample(noise, 200);

        TrainedModel model = Fit(Options(kind) with { NoiseModels = [noise], Steps = 250, Width = 16 });

        IEnumerable<float> misses =
            Decode(model, shots).AllLogOdds.Zip(BruteForce(noise, shots), (own, ideal) => Math.Abs(own - ideal));
        Assert.InRange(misses.Average(), 0, 0.4);
    }

    private static TrainingBatch Batch(DetectorErrorModel noise, double progress) =>
        new TrainingPlan(Options(NetworkKind.Recurrent) with { NoiseModels = [noise] }, null, null)
            .Sources(1).Samples!.Get(0, progress);

    /// <summary>Sums over every set of errors.</summary>
    private static float[] BruteForce(DetectorErrorModel noise, ShotBatch shots)
    {
        Dictionary<(int Events, int Flips), double> chances = new() { [(0, 0)] = 1 };
        for (int error = 0; error < noise.ErrorCount; error++)
        {
            (int events, int flips, double own) = (
                noise.Detectors[error].ToArray().Sum(bit => 1 << bit),
                noise.Observables[error].ToArray().Sum(bit => 1 << bit),
                noise.Probabilities[error]);
            chances = new(chances
                .SelectMany(at => new[]
                {
                    (at.Key, Chance: at.Value * (1 - own)),
                    (Key: (at.Key.Events ^ events, at.Key.Flips ^ flips), Chance: at.Value * own),
                })
                .AggregateBy(at => at.Key, 0.0, (sum, at) => sum + at.Chance));
        }

        double Chance(int shot, int observable, int flip) => chances
            .Where(at => at.Key.Events == shots.Syndrome(shot)[0] && (at.Key.Flips >> observable & 1) == flip)
            .Sum(at => at.Value);
        return
        [
            .. from shot in Enumerable.Range(0, shots.Count)
               from observable in Enumerable.Range(0, noise.ObservableCount)
               select (float)Math.Log(Chance(shot, observable, 1) / Chance(shot, observable, 0)),
        ];
    }
}
