using static DiffQec.Tests.SmallNetworks;

namespace DiffQec.Tests.Training;

/// <summary>Fine-tuning through the trellis.</summary>
public sealed class HiddenEventsTests
{
    private static readonly DiffQecDecodeOptions Best = new() { Effort = DiffQecEffort.Best };

    [Fact]
    public void TheGradientIsThatOfTheExactLikelihoodOfTheHiddenEventsAndTheLabel()
    {
        DecodingProblem problem = new(Memory(rounds: 3), SolverKind.Matching);
        (int edges, Random random) = (problem.VariableCount, new(1));
        Placement places = new(1, new int[edges], [.. Enumerable.Range(0, edges)]);
        (float[] corrections, float[] found) = (Differences.Draw(random, edges, 1), new float[edges]);
        const int Syndrome = 0b01_1010, Hidden = 0b00_1001;
        double Loss(float[] moved)
        {
            ExactPosterior exact = new(problem.Model.WithProbabilities(
            [
                .. problem.Model.Probabilities.Select((given, error) =>
                    (double)Logit.Probability(Logit.Of(given) + moved[problem.ErrorVariables[error][0]])),
            ]));
            int[] alike = [.. Enumerable.Range(0, 64).Where(other => ((other ^ Syndrome) & ~Hidden) == 0)];
            double seen = alike.Sum(exact.OfSyndrome);
            return -Math.Log(exact.OfSyndrome(Syndrome) / seen)
                - Math.Log(alike.Sum(other => exact.OfSyndrome(other) * exact.Of(1, other)) / seen);
        }

        new TrellisSolver(problem.Trellis!, problem.Graph!).Impute(
            new([Syndrome], [], new(corrections, places, (1, edges, 0, edges), 0)), [Hidden], isFlipped: true, found);

        float[] expected = Differences.Gradient(Loss, corrections);
        Assert.InRange(expected.Count(slope => Math.Abs(slope) > 0.02), 6, edges);
        Assert.All(found, (slope, edge) => Assert.Equal(expected[edge], slope, 1e-3));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void AFitAtBestLearnsNoiseThatComesAndGoes(bool hasTwoBases)
    {
        // In half the shots every error of one kind is far likelier, as next to a leaked qubit.
        DetectorErrorModel given = hasTwoBases
            ? StimCircuit.SurfaceCodeMemory(4, 4, CircuitNoise.Uniform(0.025)).ToErrorModel().Merged()
            : Memory(rounds: 8);
        (double quiet, double loud) = hasTwoBases ? (0.0001, 0.05) : (0.004, 0.3);
        DetectorErrorModel Scaled(double factor) => given.WithProbabilities(
            [.. given.Probabilities.Select((p, error) => given.Observables[error].IsEmpty ? 0.4 * p : factor)]);
        ShotBatch Device(int count, ulong seed)
        {
            ShotBatch shots = Sample(Scaled(quiet), count, seed), leaked = Sample(Scaled(loud), count, ~seed);
            leaked.Syndromes.AsSpan(leaked.Syndromes.Length / 2).CopyTo(shots.Syndromes);
            leaked.Labels.AsSpan(count / 2).CopyTo(shots.Labels);
            return shots;
        }

        using RowStore rows = new RowStore(1).With(Device(8000, 1), given);
        ShotBatch tested = Device(8000, 2);
        ValidationScore Score(TrainedModel model) => ValidationScore.Measure(
            [
                .. DecodeByNetwork(model, tested, Best).AllLogOdds
                    .Select((odds, shot) => tested.Labels[shot] > 0 ? odds : -odds),
            ],
            1);

        TrainedModel trained = Fit(
            Tiny with { NoiseModels = [given], Steps = 150, Width = 16, Depth = 3, Decoding = Best }, rows);

        float[] silent = trained.Network.Parameters.Initialize(0, silent: true);
        TrainedModel refitted = new(trained.Network, silent, trained.Experiments, trained.Summary);
        Assert.Equal(hasTwoBases, new DecodingProblem(given, SolverKind.Matching).Trellis!.Side is not null);
        Assert.InRange(Score(trained).Loss, 0, 0.98 * Score(refitted).Loss);
    }

    [Fact]
    public void HeldBackRowsCalibrateTheSum()
    {
        // A tenth of the labels are wrong, which no syndrome shows.
        DetectorErrorModel given = Memory(rounds: 4);
        ShotBatch Device(ulong seed)
        {
            ShotBatch shots = Sample(given, 20_000, seed);
            for (int shot = 0; shot < shots.Count; shot += 10)
            {
                shots.Labels[shot] ^= 1;
            }

            return shots;
        }

        using RowStore rows = new RowStore(1).With(Device(1), given);
        ShotBatch tested = Device(2);

        TrainedModel trained = Fit(Tiny with { NoiseModels = [given], Decoding = Best }, rows);

        float[] margins =
        [
            .. DecodeByNetwork(trained, tested, Best).AllLogOdds
                .Select((odds, shot) => tested.Labels[shot] > 0 ? odds : -odds),
        ];
        Assert.InRange(((GuidedRoundSettings)trained.Settings).Overconfidence, 0.2, 0.7);
        Assert.InRange(ValidationScore.Measure(margins, 1).Scale, 0.85, 1.15);
    }
}
