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

        problem.CreateSum().Impute(
            new([Syndrome], [], new(corrections, places, (1, edges, 0, edges), 0)), [Hidden], isFlipped: true, found);

        float[] expected = Differences.Gradient(Loss, corrections);
        Assert.InRange(expected.Count(slope => Math.Abs(slope) > 0.02), 6, edges);
        Assert.All(found, (slope, edge) => Assert.Equal(expected[edge], slope, 1e-3));
    }

    [Fact]
    public void AFitAtBestLearnsNoiseThatComesAndGoes()
    {
        // In half the shots every error of one kind is far likelier, as next to a leaked qubit.
        DetectorErrorModel given = Memory(rounds: 8);
        DetectorErrorModel Scaled(double factor) => given.WithProbabilities(
            [.. given.Probabilities.Select((p, error) => given.Observables[error].IsEmpty ? 0.4 * p : factor)]);
        ShotBatch Device(int count, ulong seed)
        {
            ShotBatch shots = Sample(Scaled(0.004), count, seed), leaked = Sample(Scaled(0.3), count, ~seed);
            leaked.Syndromes.AsSpan(leaked.Syndromes.Length / 2).CopyTo(shots.Syndromes);
            leaked.Labels.AsSpan(count / 2).CopyTo(shots.Labels);
            return shots;
        }

        using RowStore rows = new RowStore(1).With(Device(8000, 1), given);
        ShotBatch tested = Device(8000, 2);
        double Loss(TrainedModel model) => ValidationScore.Measure(
            [
                .. DecodeByNetwork(model, tested, Best).AllLogOdds
                    .Select((odds, shot) => tested.Labels[shot] > 0 ? odds : -odds),
            ],
            1).Loss;

        TrainedModel trained = Fit(
            Tiny with { NoiseModels = [given], Steps = 150, Width = 16, Depth = 3, Decoding = Best }, rows);

        float[] silent = trained.Network.Parameters.Initialize(0, silent: true);
        TrainedModel refitted = new(trained.Network, silent, trained.Experiments, trained.Summary);
        Assert.InRange(Loss(trained), 0, 0.98 * Loss(refitted));
    }
}
