namespace Microsoft.ML.DiffQec;

/// <summary>Some shots of one experiment, with its noise model where that is known.</summary>
internal sealed record ExperimentShots(DetectorErrorModel? Noise, ShotBatch Shots);

/// <summary>
/// Divides a search's shots into the rows that trials train on and the validation shots that none of them sees.
/// </summary>
internal sealed class SearchShots : IDisposable
{
    // Far from the streams that training derives from the same seed.
    private const ulong ValidationStream = 0x5EA2C4;

    /// <param name="rows">The measured shots. Without any, validation shots are sampled.</param>
    /// <param name="noiseModels">The noise models.</param>
    /// <param name="wanted">About how many validation shots there is time for.</param>
    /// <param name="mostShare">The largest share of the rows to hold back.</param>
    /// <param name="seed">Chooses the shots.</param>
    public SearchShots(
        RowStore? rows, IReadOnlyList<DetectorErrorModel> noiseModels, int wanted, double mostShare, ulong seed)
    {
        seed = SplitMix.Derive(seed, ValidationStream);
        if (rows is null)
        {
            Validation =
            [
                .. noiseModels.Select((noise, index) =>
                    Sample(noise, Math.Max(1, wanted / noiseModels.Count), SplitMix.Derive(seed, (ulong)index))),
            ];
            return;
        }

        if (rows.Groups.All(group => group.Count < 2))
        {
            throw new ArgumentException(
                "A search needs some rows to train on and others to choose on, but no experiment has more than one.",
                nameof(rows));
        }

        Training = new RowStore(rows.ObservableCount);
        double share = Math.Min(mostShare, (double)wanted / rows.Count);
        Validation =
        [
            .. rows.Groups
                .Select((group, index) => new ExperimentShots(
                    NoiseOf(group, noiseModels), Split(group, share, SplitMix.Derive(seed, (ulong)index), Training)))
                .Where(held => held.Shots.Count > 0),
        ];
    }

    public RowStore? Training { get; }

    public IReadOnlyList<ExperimentShots> Validation { get; }

    /// <summary>
    /// Up to <paramref name="count"/> shots of the experiment with the most detectors, to time decoders on.
    /// </summary>
    public static ExperimentShots Largest(RowStore? rows, IReadOnlyList<DetectorErrorModel> noiseModels, int count)
    {
        if (rows is null)
        {
            return Sample(noiseModels.MaxBy(noise => noise.DetectorCount)!, count, ValidationStream);
        }

        RowStore.Group group = rows.Groups.MaxBy(group => group.DetectorCount)!;
        var shots = new ShotBatch(group.DetectorCount, rows.ObservableCount, count) { PriorCount = group.PriorCount };
        for (; shots.Count < Math.Min(count, group.Count); shots.Count++)
        {
            group.Read(shots.Count, shots, shots.Count);
        }

        return new ExperimentShots(NoiseOf(group, noiseModels), shots);
    }

    public void Dispose() => Training?.Dispose();

    private static DetectorErrorModel? NoiseOf(RowStore.Group group, IReadOnlyList<DetectorErrorModel> noiseModels) =>
        group.Noise
            ?? (noiseModels.Where(noise => noise.DetectorCount == group.DetectorCount)
                    .ToArray() is [DetectorErrorModel only]
                ? only
                : null);

    private static ExperimentShots Sample(DetectorErrorModel noise, int count, ulong seed)
    {
        var shots = new ShotBatch(noise.DetectorCount, noise.ObservableCount, count);
        new NoiseSampler(noise).Sample(seed, count, shots);
        return new ExperimentShots(noise, shots);
    }

    /// <summary>
    /// Holds back rows from all through the group, since a device drifts, and adds the others to
    /// <paramref name="training"/>.
    /// </summary>
    private static ShotBatch Split(RowStore.Group group, double share, ulong seed, RowStore training)
    {
        var held = new ShotBatch(
            group.DetectorCount,
            training.ObservableCount,
            (int)Math.Min(Math.Ceiling(share * group.Count), group.Count - 1));
        var kept = new ShotBatch(group.DetectorCount, training.ObservableCount, 1);
        (held.PriorCount, kept.PriorCount) = (group.PriorCount, group.PriorCount);
        var random = new SplitMix(seed);
        for (long row = 0; row < group.Count; row++)
        {
            if (random.Next(group.Count - row) < held.Capacity - held.Count)
            {
                group.Read(row, held, held.Count++);
            }
            else
            {
                group.Read(row, kept, 0);
                training.Add(group.DetectorCount, group.Noise, kept.Syndromes, kept.Labels, kept.PriorsOf(0));
            }
        }

        return held;
    }
}
