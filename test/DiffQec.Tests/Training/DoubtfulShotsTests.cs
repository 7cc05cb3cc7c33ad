namespace DiffQec.Tests.Training;

public sealed class DoubtfulShotsTests
{
    private static InputLayouts Layouts => PretrainedModel.Model.For(Surface(0.01)).Layouts;

    [Fact]
    public void EveryShotIsInDoubtAndComesWithTheErrorsBehindIt()
    {
        DoubtfulShots doubtful = Find(Surface(0.01))!;
        DetectorErrorModel model = doubtful.Layout.Problem.Model;
        CascadeBudget budget = doubtful.Layout.Budget(DiffQecEffort.Balanced)!;
        EarlyStages matchings = new(doubtful.Layout.Problem, budget with { QuickMembers = 0, SumBits = 0 });

        TrainingBatch batch = doubtful.Sample(seed: 1, 100);

        Assert.Equal((100, false), (batch.Shots.Count, batch.Settled.IsRaised));
        Assert.Equal(batch.Shots.Syndromes, doubtful.Sample(seed: 1, 100).Shots.Syndromes);
        Assert.NotEqual(batch.Shots.Syndromes, doubtful.Sample(seed: 2, 100).Shots.Syndromes);
        for (int shot = 0; shot < batch.Shots.Count; shot++)
        {
            int[] errors = [.. batch.Fired!.Where(fired => fired.Shot == shot).Select(fired => fired.Error)];
            Assert.Equal(CascadeStage.Network, matchings.Settle(batch.Shots.Syndrome(shot), new(1, 1), 0));
            Assert.Equal(SmallModels.Parity(model.Detectors, model.DetectorCount, errors), batch.Shots.Syndrome(shot));
            Assert.Equal(SmallModels.Parity(model.Observables, 1, errors), batch.Shots.Label(shot));
        }
    }

    [Fact]
    public void WithTheSettledShotsTheyHaveTheErrorRateOfPlainSamples()
    {
        DetectorErrorModel noise = Surface(0.01);
        ShotBatch plain = SmallNetworks.Sample(noise, 8000);
        static int Mistakes(DetectorErrorModel noise, ShotBatch shots) =>
            SmallNetworks.Mistakes(shots, Results.Pretrained(noise, shots));

        TrainingBatch batch = Find(noise)!.Sample(seed: 1, 800);

        int amongKept = Mistakes(noise, batch.Shots);
        double expected = Mistakes(noise, plain) / (double)plain.Count;
        double found = (amongKept + batch.Settled.Mistakes) / (double)(batch.Shots.Count + batch.Settled.Count);
        Assert.InRange(found, 0.75 * expected, 1.3 * expected);
        Assert.InRange(amongKept / (double)batch.Shots.Count, 2 * expected, 0.5);
    }

    [Fact]
    public void LowNoiseIsRaisedByOneFactorAndTheNetworkIsToldOfIt()
    {
        DetectorErrorModel noise = Surface(0.0001);

        TrainingBatch batch = Find(noise)!.Sample(seed: 1, 20);

        double[] factors = [.. batch.Layout.Noise!.Probabilities.Zip(noise.Probabilities, (now, was) => now / was)];
        Assert.Equal((20, true), (batch.Shots.Count, batch.Settled.IsRaised));
        Assert.InRange(factors[0], 2, 200);
        Assert.All(factors, factor => Assert.Equal(factors[0], factor, 1e-9));
        Assert.InRange(batch.Settled.Count, 20, 20 * 300);
        Assert.Null(ValidationScore.Measure([1, -1], 1, batch.Settled).ErrorRate);
    }

    [Fact]
    public void WhereNoNoiseLeavesDoubtAllShotsAreSampled()
    {
        var noise = DetectorErrorModel.Parse("error(0.1) D0 L0\nerror(0.1) D1");

        TrainingBatch batch = new ExperimentSampler(Layouts.Find(2, noise), Layouts).Sample(seed: 1, 50);

        Assert.Null(Find(noise));
        Assert.Equal(SmallNetworks.Sample(noise, 50).Syndromes, batch.Shots.Syndromes);
    }

    private static DetectorErrorModel Surface(double noise) =>
        StimCircuit.SurfaceCodeMemory(3, 3, CircuitNoise.Uniform(noise)).ToErrorModel();

    private static DoubtfulShots? Find(DetectorErrorModel noise) =>
        DoubtfulShots.Find(Layouts.Find(noise.DetectorCount, noise), Layouts);
}
