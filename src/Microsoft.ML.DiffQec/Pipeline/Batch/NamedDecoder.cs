using System.Text.Json;
using System.Text.Json.Serialization;

namespace Microsoft.ML.DiffQec;

/// <summary>A decoder for one experiment, with a name that two decoders share only if they give the same results.</summary>
internal sealed class NamedDecoder(IDecoderFactory factory, Func<string> name, IDisposable? owned = null) : IDisposable
{
    private static readonly JsonSerializerOptions OnlyWhatIsSet = new() { DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingDefault };

    public IDecoderFactory Factory { get; } = factory;

    /// <summary>Hashes the model when it is first asked for.</summary>
    public string Name => field ??= name();

    public static NamedDecoder Classical(ClassicalDecoder kind, DetectorErrorModel noise, bool withProbabilities) =>
        new(ClassicalDecoders.Create(kind, noise, withProbabilities), () => $"{kind}, noise model {noise.Fingerprint}");

    public static NamedDecoder Trained(
        TrainedModel model, DiffQecDecodeOptions decoding, ScoringDevice device, int detectorCount, DetectorErrorModel? noise)
    {
        var runtime = new ModelRuntime(model, decoding, device);
        try
        {
            // The first decoder opens the shared sessions. That is part of loading, and a missing GPU should show before any shot is read.
            IDecoderFactory factory = runtime.Bind(detectorCount, noise);
            factory.CreateDecoder().Dispose();
            return new NamedDecoder(factory, Name, runtime);
        }
        catch
        {
            runtime.Dispose();
            throw;
        }

        string Name()
        {
            // Naming the one experiment of that width which the model was trained on changes nothing.
            DetectorErrorModel[] known = [.. model.NoiseModels.Where(trained => trained.DetectorCount == detectorCount)];
            DetectorErrorModel? experiment = noise ?? (known is [var only] ? only : null);
            return $"model {model.Fingerprint}"
                + (experiment is null ? "" : $", noise model {experiment.Fingerprint}")
                + (decoding == new DiffQecDecodeOptions() ? "" : $", {JsonSerializer.Serialize(decoding, OnlyWhatIsSet)}");
        }
    }

    public void Dispose() => owned?.Dispose();
}
