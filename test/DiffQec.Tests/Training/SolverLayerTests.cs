using TorchSharp;
using static DiffQec.Tests.SmallNetworks;

namespace DiffQec.Tests.Training;

public sealed class SolverLayerTests
{
    public SolverLayerTests() => TorchLoader.EnsureLoaded();

    [Theory]
    [InlineData(NetworkKind.GuidedRounds, 1)]
    [InlineData(NetworkKind.GuidedGraph, 2)]
    [InlineData(NetworkKind.GuidedSearch, 2)]
    [InlineData(NetworkKind.GuidedSynthesis, 2)]
    public void TheGradientThroughTheSolverMatchesDifferences(NetworkKind kind, int observables)
    {
        const int Shots = 5;
        const DiffQecEffort Effort = DiffQecEffort.Balanced;
        TrainedModel model = WithRandomWeights(kind, observables);
        (DetectorErrorModel noise, var random) = (model.NoiseModels[0], new Random(1));
        var batch = new TrainingBatch(model.Layouts.Find(noise.DetectorCount, noise), Sample(noise, Shots), null);
        NoisyStates states = NoisyStates.Draw(batch.Shots, seed: 1);
        long[] size = [.. batch.Layout.OutputShape(observables, Effort).Select(length => length < 0 ? Shots : length)];
        float[] corrections = Differences.Draw(random, (int)(size[0] * size[1] * size[2]), 1);
        float[] incoming = Differences.Draw(random, states.Spins.Length, 1);
        using DisposeScope scope = torch.NewDisposeScope();
        var layer = new SolverLayer(observables);
        var guide = (Guide)batch.Layout.CreateHost(Effort);
        (int members, ISolver solver) = (guide.Layout.Settings.EnsembleSize ?? 32, guide.Solver);
        guide.Prepare(Syndromes.Of(batch.Shots));
        double Loss(float[] values) => Differences.Dot(
            [.. TorchOps.Read(
                layer.Forward(guide, batch.Shots, torch.tensor(values, size), states, members, solver))],
            incoming);

        float[] expected = Differences.Gradient(Loss, corrections);
        float[] wider = Differences.Gradient(Loss, corrections, nudge: 1 / 32f);
        Loss(corrections);
        float[] found =
        [
            .. TorchOps.Read(
                layer.Backward(guide, Shots, torch.tensor(corrections, size), states, torch.tensor(incoming))),
        ];

        // Where a nudge changes which solutions are found, there is no derivative, and differences of two
        // sizes disagree.
        int[] smooth =
            [.. Enumerable.Range(0, found.Length).Where(index => Math.Abs(expected[index] - wider[index]) < 2e-3)];
        Assert.InRange(smooth.Length, 0.85 * found.Length, found.Length);
        Assert.InRange(smooth.Count(index => Math.Abs(expected[index]) > 0.02), 2 * Shots, int.MaxValue);
        Assert.All(smooth, index => Assert.Equal(expected[index], found[index], 5e-3));
    }
}
