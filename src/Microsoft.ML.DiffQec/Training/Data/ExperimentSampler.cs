namespace Microsoft.ML.DiffQec;

/// <summary>Samples one noise model: all its shots, or for a network behind a cascade the doubtful ones.</summary>
internal sealed class ExperimentSampler(InputLayout layout, InputLayouts layouts, FitClock? clock = null)
{
    private readonly Lazy<VaryingSampler> _sampler = new(() => new(layout.Problem.Model));
    private readonly Lazy<DoubtfulShots?> _doubtful =
        new(() => layout.Budget(DiffQecEffort.Balanced) is null ? null : DoubtfulShots.Find(layout, layouts, clock));

    public InputLayout Layout => layout;

    /// <summary>Rows with soft values. Each sample then has those of one of them, and errors to suit.</summary>
    public RowStore.Group? SoftRows { get; init; }

    public TrainingBatch Sample(ulong seed, int count)
    {
        if (SoftRows is null && _doubtful.Value is DoubtfulShots doubtful)
        {
            return doubtful.Sample(seed, count);
        }

        ShotBatch shots = new(layout.DetectorCount, layout.Noise!.ObservableCount, count) { Count = count };
        (shots.PriorCount, SplitMix random) = (SoftRows?.PriorCount ?? 0, new(SplitMix.Derive(seed, 1)));
        for (int shot = 0; shot < count; shot++)
        {
            SoftRows?.Read(random.Next(SoftRows.Count), shots, shot);
        }

        List<(int Shot, int Error)> fired = [];
        _sampler.Value.Sample(seed, shots, fired);
        return new TrainingBatch(layout, shots, fired);
    }
}
