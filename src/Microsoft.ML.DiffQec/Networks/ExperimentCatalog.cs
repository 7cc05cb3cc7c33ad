using System.Collections.Concurrent;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.DiffQec;

/// <summary>Finds the experiment that shots belong to, from their noise model or else their width. It is thread-safe.</summary>
/// <param name="shape">The architecture.</param>
/// <param name="noiseModels">The noise models that the network was trained with.</param>
/// <param name="detectorCounts">The widths that it was trained on.</param>
internal sealed class ExperimentCatalog(Architecture shape, IReadOnlyList<DetectorErrorModel> noiseModels, IReadOnlyList<int> detectorCounts)
{
    private readonly ConditionalWeakTable<DetectorErrorModel, Experiment> _byModel = [];
    private readonly ConcurrentDictionary<int, Experiment> _byWidth = [];

    private string Trained => $"{string.Join(", ", detectorCounts.Take(16))}{(detectorCounts.Count > 16 ? ", ..." : "")} detectors";

    /// <exception cref="DiffQecFormatException">The network cannot read such shots.</exception>
    public Experiment Find(int detectorCount, DetectorErrorModel? noise)
    {
        if (noise is null)
        {
            return _byWidth.GetOrAdd(detectorCount, FromWidth);
        }

        if (noise.DetectorCount != detectorCount)
        {
            throw new DiffQecFormatException($"The shots have {detectorCount} detectors, but their noise model {noise.Name} has {noise.DetectorCount}.");
        }

        return _byModel.GetValue(noise, FromModel);
    }

    private Experiment FromWidth(int detectorCount)
    {
        DetectorErrorModel[] known = [.. noiseModels.Where(noise => noise.DetectorCount == detectorCount).DistinctBy(noise => noise.Fingerprint)];
        if (known.Length == 1 || (known.Length > 1 && !shape.IsGuided))
        {
            return Find(detectorCount, known[0]);
        }

        if (known.Length > 1)
        {
            throw new DiffQecFormatException(
                $"The model knows {known.Length} experiments with {detectorCount} detectors. Give the noise model that the shots come from.");
        }

        // A width alone could be any code's, so it passes for a new round count only with a model that has seen several.
        bool isPlausible = !shape.IsGuided && (detectorCounts.Count > 1 || detectorCounts.Contains(detectorCount));
        return new Experiment(shape, (isPlausible ? LayoutOfWidth(detectorCount) : null) ?? throw new DiffQecFormatException(
            $"The shots have {detectorCount} detectors, but the model was trained on {Trained}. " +
            "If they are another round count of the same code, give the noise model that they come from."), null);
    }

    private Experiment FromModel(DetectorErrorModel noise)
    {
        if (noise.ObservableCount != shape.ObservableCount)
        {
            throw new DiffQecFormatException(
                $"{noise.Name} has {noise.DetectorCount} detectors and {noise.ObservableCount} observables, " +
                $"but the model was trained on {Trained} and {shape.ObservableCount} observables.");
        }

        Experiment experiment = new(shape, shape.SharesSpace ? null : LayoutOfModel(noise), noise);
        if (shape.Matches && experiment.Guide.Graph is null)
        {
            throw new DiffQecFormatException(
                $"The model decodes by matching, which cannot weigh the observables of {noise.Name}. " +
                "Decompose its errors into graph-like parts, or train a model with it among the noise models.");
        }

        return experiment;
    }

    private DetectorLayout LayoutOfModel(DetectorErrorModel noise)
    {
        string shapes = $"{noise.Name} has {noise.DetectorCount} detectors, but the model was trained on {Trained}";
        if (shape.Period > 0 || DetectorLayout.ReadCoordinates(noise) is not (int[] rounds, string[] names))
        {
            return LayoutOfWidth(noise.DetectorCount) ?? throw new DiffQecFormatException($"{shapes}, and no whole number of rounds makes the difference.");
        }

        Dictionary<string, int> sites = shape.Sites.Index().DistinctBy(site => site.Item).ToDictionary(site => site.Item, site => site.Index);
        if (names.FirstOrDefault(name => !sites.ContainsKey(name)) is string unknown)
        {
            throw new DiffQecFormatException($"{shapes}, and none of them lay at ({unknown}). Train a model for this code or this place on the device.");
        }

        // A single round of a memory experiment has only half of the sites. Any other subset is a smaller code.
        DetectorLayout layout = new(rounds, [.. names.Select(name => sites[name])]);
        int used = names.Distinct().Count();
        bool fits = used == sites.Count || (layout.RoundCount <= 2 && 2 * used >= sites.Count)
            || noiseModels.Any(known => known.Fingerprint == noise.Fingerprint);
        return fits ? layout : throw new DiffQecFormatException($"{shapes}; they lie at {used} sites, and the model's at {sites.Count}.");
    }

    private DetectorLayout? LayoutOfWidth(int detectorCount)
    {
        if (shape.Period > 0)
        {
            bool fits = detectorCounts.Any(known => known == detectorCount || (known > shape.Period && (detectorCount - known) % shape.Period == 0));
            return fits ? DetectorLayout.Periodic(detectorCount, shape.Period) : null;
        }

        DetectorErrorModel[] located = [.. noiseModels.Where(noise => DetectorLayout.ReadCoordinates(noise) is not null)];
        return located.FirstOrDefault(noise => noise.DetectorCount == detectorCount) is DetectorErrorModel same ? LayoutOfModel(same)
            : located.MaxBy(noise => noise.DetectorCount) is DetectorErrorModel longest ? LayoutOfModel(longest).Stretch(detectorCount)
            : null;
    }
}
