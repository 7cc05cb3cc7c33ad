namespace Microsoft.ML.DiffQec;

/// <summary>
/// Tells which of its training experiments some shots are, for a network that has sites, and lays them out as that one.
/// Thread-safe.
/// </summary>
internal sealed class KnownExperiments(EncoderSettings encoder, SiteGrid grid, TrainingExperiments trained)
{
    private readonly Lazy<Known[]> _known = new(() =>
    [
        .. from noise in trained.NoiseModels
           let layout = trained.TryFit(grid, noise)
           where layout is not null
           select new Known(noise, layout, new(() => new(noise, layout))),
    ]);

    /// <summary>Two experiments in which the same detection events mean different flips, if there are any.</summary>
    public (DetectorErrorModel, DetectorErrorModel)? FindContradiction() =>
        _known.Value
            .SelectMany((one, index) => _known.Value.Skip(index + 1), (one, other) => (One: one, Other: other))
            .Where(pair => pair.One.Pattern.Value.Contradicts(pair.Other.Pattern.Value))
            .Select(pair => ((DetectorErrorModel, DetectorErrorModel)?)(pair.One.Noise, pair.Other.Noise))
            .FirstOrDefault();

    /// <summary>Whether the experiments of this many detectors are all one, but for their noise.</summary>
    public bool AreAlike(int detectorCount)
    {
        Known[] same = [.. _known.Value.Where(known => known.Noise.DetectorCount == detectorCount)];
        return AreOneKind(same) && same.All(known => known.Layout.IsSameAs(same[0].Layout));
    }

    /// <summary>The layout of a count that no known noise model has, or null if no round count gives it.</summary>
    /// <exception cref="DiffQecFormatException">Several codes or bases have such a round count.</exception>
    public DetectorLayout? Fit(int detectorCount)
    {
        // Without a middle round, an experiment does not show how it would grow.
        Known[] candidates =
        [
            .. _known.Value.Where(known => known.Layout.RoundCount > 2 && Resize(known, detectorCount) is not null),
        ];
        return AreOneKind(candidates)
            ? trained.Fit(grid, detectorCount)
            : throw new DiffQecFormatException(
                $"The model knows several codes or bases that have {detectorCount} detectors at some round count. "
                + "Give the noise model that the shots come from.");
    }

    /// <exception cref="DiffQecFormatException">The network was not trained on such an experiment.</exception>
    public DetectorLayout Fit(DetectorErrorModel noise)
    {
        DetectorLayout layout = trained.Fit(grid, noise);
        bool isPlacedByNumber = grid.Period == 0 && grid.Read(noise) is null;
        if (trained.NoiseModels.Any(known => known.Fingerprint == noise.Fingerprint)
            || (encoder.ReadsNoiseModel && !isPlacedByNumber))
        {
            return layout;
        }

        string? difference = null;
        ErrorPattern pattern = new(noise, layout);
        foreach (Known known in _known.Value.OrderByDescending(known =>
            (known.Noise.DetectorCount == noise.DetectorCount, known.Noise.DetectorCount)))
        {
            if ((isPlacedByNumber ? Resize(known, noise.DetectorCount) : layout) is DetectorLayout own
                && Holds(known.Layout, own))
            {
                ErrorPattern placed = own.IsSameAs(layout) ? pattern : new(noise, own);
                if (placed.DifferenceFrom(known.Pattern.Value) is not string found)
                {
                    return own;
                }

                difference ??= found;
            }
        }

        return encoder.ReadsNoiseModel || _known.Value.Length == 0 ? layout : throw new DiffQecFormatException(
            $"{noise.Name} {difference ?? "has checks that no one experiment had in training"}. "
            + $"The {encoder.Kind} encoder reads only detection events, so its answers would be for the experiment "
            + "that it learned. Train a model on this one, or use the Guided encoder.");
    }

    private static bool AreOneKind(Known[] experiments) =>
        experiments.MaxBy(known => known.Noise.DetectorCount) is not Known longest
        || experiments.Where(known => known != longest).All(known =>
            Holds(longest.Layout, known.Layout) && known.Pattern.Value.DifferenceFrom(longest.Pattern.Value) is null);

    private static bool Holds(DetectorLayout trained, DetectorLayout given) => given.FitsOn([.. trained.Site]);

    private DetectorLayout? Resize(Known known, int detectorCount) =>
        known.Noise.DetectorCount == detectorCount ? known.Layout
        : grid.Period == 0 ? known.Layout.Stretch(detectorCount)
        : (detectorCount - known.Noise.DetectorCount) % grid.Period == 0
            ? DetectorLayout.Periodic(detectorCount, grid.Period)
            : null;

    private sealed record Known(DetectorErrorModel Noise, DetectorLayout Layout, Lazy<ErrorPattern> Pattern);
}
