using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>
/// The flags that say which experiment a trained model is to decode: <c>--dem</c>, <c>--circuit</c> or
/// <c>--detectors</c>.
/// </summary>
internal sealed class ExperimentOptions(Verb verb, string demDescription)
{
    public NoiseOptions Noise { get; } = new(verb, demDescription);

    public NumberOption<int> Detectors { get; } =
        verb.Declare(CommonOptions.Detectors(
            "The detectors in a shot, for a --model of several experiments when there is no --dem."));

    public (int DetectorCount, DetectorErrorModel? Noise) For(
        VerbCall call, TrainedModel model, DetectorErrorModel? bound)
    {
        int? detectors = call.Get(Detectors);
        DetectorErrorModel? noise =
            Noise.Load(call, model.Settings.ReadsReadout) ?? (detectors is null ? bound : null);
        if (noise is not null && detectors is { } asked && asked != noise.DetectorCount)
        {
            throw new UsageException($"--detectors is {asked}, but {noise.Name} has {noise.DetectorCount} detectors.");
        }

        return (noise?.DetectorCount ?? detectors ?? model.OnlyDetectorCount ?? throw new UsageException(
            $"The model knows experiments of {model.Experiments}. Say which with --dem, --circuit or --detectors."),
            noise);
    }
}
