using System.Collections.Concurrent;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Finds how a network reads shots, from their noise model or else their detector count. Thread-safe.
/// </summary>
internal sealed class InputLayouts(Architecture architecture, TrainingExperiments trained)
{
    private readonly EncoderSettings _encoder = architecture.Encoder;
    private readonly KnownExperiments? _known =
        architecture.Encoder.Sites is SiteGrid grid ? new(architecture.Encoder, grid, trained) : null;

    private readonly ConditionalWeakTable<DetectorErrorModel, InputLayout> _byModel = [];
    private readonly ConcurrentDictionary<int, InputLayout> _byCount = [];

    /// <summary>
    /// Two training experiments that need different answers to the same detection events, of a network that reads
    /// nothing else.
    /// </summary>
    public (DetectorErrorModel One, DetectorErrorModel Other)? FindConfused() =>
        _encoder.ReadsNoiseModel ? null : _known!.FindContradiction();

    /// <exception cref="DiffQecFormatException">The network cannot read such shots.</exception>
    public InputLayout Find(int detectorCount, DetectorErrorModel? noise)
    {
        if (noise is null)
        {
            return _byCount.GetOrAdd(detectorCount, FromCount);
        }

        return noise.DetectorCount == detectorCount
            ? _byModel.GetValue(noise, FromModel)
            : throw new DiffQecFormatException(
                $"The shots have {detectorCount} detectors, "
                + $"but their noise model {noise.Name} has {noise.DetectorCount}.");
    }

    private InputLayout FromCount(int detectorCount)
    {
        DetectorErrorModel[] known =
        [
            .. trained.NoiseModels
                .Where(noise => noise.DetectorCount == detectorCount)
                .DistinctBy(noise => noise.Fingerprint),
        ];
        if (known.Length == 1 || (known.Length > 1 && !_encoder.ReadsNoiseModel && _known!.AreAlike(detectorCount)))
        {
            return Find(detectorCount, known[0]);
        }

        if (known.Length > 1)
        {
            throw new DiffQecFormatException(
                $"The model knows {known.Length} experiments with {detectorCount} detectors. "
                + "Give the noise model that the shots come from.");
        }

        // A count alone could be any code's, so it passes for a new round count only with a model that has
        // seen several.
        bool isPlausible = !_encoder.ReadsNoiseModel
            && (trained.DetectorCounts.Count > 1 || trained.DetectorCounts.Contains(detectorCount));
        DetectorLayout layout = (isPlausible ? _known!.Fit(detectorCount) : null)
            ?? throw new DiffQecFormatException(
                $"The shots have {detectorCount} detectors, but the model was trained on {trained}. "
                + "If they are another round count of the same code, give the noise model that they come from.");
        return _encoder.LayOut(new Experiment(detectorCount, layout, null, architecture.Priors));
    }

    private InputLayout FromModel(DetectorErrorModel noise)
    {
        if (noise.ObservableCount != architecture.ObservableCount)
        {
            throw new DiffQecFormatException(
                $"{noise.Name} has {noise.DetectorCount} detectors and {noise.ObservableCount} observables, "
                + $"but the model was trained on {trained} and {architecture.ObservableCount} observables.");
        }

        // A network with no solver has learned its shots as they came, so it can be spared likely errors only if it
        // knows that they had none.
        bool complements = _encoder.HasSolver
            || (trained.NoiseModels.Count > 0 && !trained.NoiseModels.Any(Complement.IsNeeded));
        Complement? complement = complements ? Complement.Of(noise) : null;
        noise = complement?.Noise ?? noise;
        return _encoder.LayOut(
            new(noise.DetectorCount, _known?.Fit(noise), noise, architecture.Priors) { Complement = complement });
    }
}
