namespace Microsoft.ML.DiffQec;

/// <summary>The Guided encoder before it has learned anything: belief propagation and the solver alone. It needs no libtorch.</summary>
internal static class UntrainedGuide
{
    public static TrainingSummary NoTraining { get; } = new(0, 0, 0, null, null, null, 0);

    /// <summary>What a fit on these noise models starts from.</summary>
    public static TrainedModel Create(IReadOnlyList<DetectorErrorModel> noiseModels)
    {
        TrainingPlan plan = new(new DiffQecOptions { NoiseModels = noiseModels, Encoder = DiffQecEncoder.Guided }, rows: null, start: null);
        return Silenced(plan.Network.Architecture, plan.NoiseModels, plan.DetectorCounts);
    }

    /// <summary>What a Guided model started from.</summary>
    public static TrainedModel Of(TrainedModel model) => Silenced(model.Architecture, model.NoiseModels, model.DetectorCounts);

    private static TrainedModel Silenced(Architecture shape, IReadOnlyList<DetectorErrorModel> noiseModels, IReadOnlyList<int> detectorCounts)
    {
        // Silent heads discard whatever the trunk computes, so a small one saves time and changes nothing.
        DiffusionNetwork network = new(shape with { Heads = 1, Width = 4, Depth = 0, Priors = [] });
        float[] weights = network.Parameters.Initialize(0, silentHeads: true);
        return new TrainedModel(network, weights, noiseModels, detectorCounts, NoTraining);
    }
}
