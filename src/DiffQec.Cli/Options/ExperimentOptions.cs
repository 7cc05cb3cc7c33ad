using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>The flags that say which experiment a trained model is to decode: <c>--dem</c>, <c>--circuit</c> or <c>--detectors</c>.</summary>
internal sealed class ExperimentOptions(Verb verb, string demDescription)
{
    public NoiseOptions Noise { get; } = new(verb, demDescription);

    public NumberOption<int> Detectors { get; } =
        verb.Declare(CommonOptions.Detectors("The detectors in a shot, for a --model of several experiments when there is no --dem."));

    public (int DetectorCount, DetectorErrorModel? Noise) For(VerbCall call, DiffQecTransformer model)
    {
        int? detectors = call.Get(Detectors);
        DetectorErrorModel? noise = Noise.Load(call) ?? (detectors is null ? model.NoiseModel : null);
        if (noise is not null && detectors is { } asked && asked != noise.DetectorCount)
        {
            throw new UsageException($"--detectors is {asked}, but {noise.Name} has {noise.DetectorCount} detectors.");
        }

        int[] known = [.. model.Model.DetectorCounts.Distinct()];
        return (noise?.DetectorCount ?? detectors ?? (known is [int only] ? only : throw new UsageException(
            $"The model knows experiments of {string.Join(", ", known)} detectors. Say which with --dem, --circuit or --detectors.")), noise);
    }
}
