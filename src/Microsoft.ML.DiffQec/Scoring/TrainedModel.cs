using System.Security.Cryptography;

namespace Microsoft.ML.DiffQec;

/// <summary>A network with its weights and the experiments that it was trained on. It is immutable and needs no native library.</summary>
internal sealed class TrainedModel
{
    private const int MaxGuidedSites = 1024;

    private static readonly StoredEnvelope Format = new("DIFFQECM", "model", 1);

    private readonly Lazy<string> _fingerprint;

    public TrainedModel(DiffusionNetwork network, float[] weights, IReadOnlyList<DetectorErrorModel> noiseModels, IReadOnlyList<int> detectorCounts, TrainingSummary summary)
    {
        (Network, Weights, NoiseModels, DetectorCounts, Summary) = (network, weights, noiseModels, detectorCounts, summary);
        Experiments = new ExperimentCatalog(network.Architecture, noiseModels, detectorCounts);
        _fingerprint = new(Hash);
    }

    public DiffusionNetwork Network { get; }

    public float[] Weights { get; }

    public IReadOnlyList<DetectorErrorModel> NoiseModels { get; }

    /// <summary>The widths that it was trained on, ascending.</summary>
    public IReadOnlyList<int> DetectorCounts { get; }

    public TrainingSummary Summary { get; }

    public ExperimentCatalog Experiments { get; }

    public Architecture Architecture => Network.Architecture;

    public DiffQecEncoder Encoder => Architecture.Encoder;

    public int ObservableCount => Architecture.ObservableCount;

    public long ParameterCount => Weights.Length;

    /// <summary>A hash of all that affects the model's results.</summary>
    public string Fingerprint => _fingerprint.Value;

    public static TrainedModel Read(Stream stream, string name) => Format.Read(stream, name, reader =>
    {
        Manifest manifest = StoredEnvelope.ReadJson<Manifest>(reader);
        if (!IsPlausible(manifest.Architecture) || manifest.DetectorCounts.Any(count => count < 0))
        {
            throw new InvalidDataException("Its network has sizes that no training gives.");
        }

        DiffusionNetwork network = new(manifest.Architecture);
        float[] weights = StoredEnvelope.ReadFloats(reader, network.Parameters.Length);
        List<DetectorErrorModel> noiseModels = [];
        while (noiseModels.Count < manifest.NoiseModelCount)
        {
            using MemoryStream text = new(System.Text.Encoding.UTF8.GetBytes(reader.ReadString()));
            noiseModels.Add(DetectorErrorModel.Load(text, $"noise model {noiseModels.Count + 1} of {name}"));
        }

        return new TrainedModel(network, weights, noiseModels, manifest.DetectorCounts, manifest.Summary);
    });

    public void Write(Stream stream) => Format.Write(stream, writer =>
    {
        StoredEnvelope.WriteJson(writer, new Manifest(Architecture, [.. DetectorCounts], NoiseModels.Count, Summary));
        StoredEnvelope.WriteFloats(writer, Weights);
        foreach (DetectorErrorModel noise in NoiseModels)
        {
            writer.Write(noise.ToString());
        }
    });

    /// <summary>Some tables grow with the sites before any weight is read, or with no weights to match, so the file's length does not bound them.</summary>
    private static bool IsPlausible(Architecture shape) =>
        shape.IsValid
        && shape.Sites.Concat(shape.Slots).All(name => name is not null)
        && shape.SiteCount <= shape.Encoder switch
        {
            DiffQecEncoder.Guided => MaxGuidedSites,
            DiffQecEncoder.Recurrent => shape.MapSites.Length,
            _ => int.MaxValue,
        };

    private string Hash()
    {
        using MemoryStream contents = new();
        using BinaryWriter writer = new(contents);
        StoredEnvelope.WriteJson(writer, Architecture);
        StoredEnvelope.WriteJson(writer, NoiseModels.Select(noise => noise.Fingerprint));
        StoredEnvelope.WriteFloats(writer, Weights);
        return Convert.ToHexStringLower(SHA256.HashData(contents.ToArray()));
    }

    private sealed record Manifest(Architecture Architecture, int[] DetectorCounts, int NoiseModelCount, TrainingSummary Summary);
}

/// <summary>What a model's last fit spent and reached.</summary>
/// <param name="Steps">Optimiser steps.</param>
/// <param name="Shots">Shots trained on, counting repeats.</param>
/// <param name="Seconds">The time taken.</param>
/// <param name="ValidationLoss">The log-loss for each observable on validation shots.</param>
/// <param name="ValidationErrorRate">The share of validation shots with any observable wrong.</param>
/// <param name="GuideValidationLoss">For Guided, the log-loss of the untrained guide on the same shots, once calibrated.</param>
/// <param name="KeptStep">The step whose weights were best on validation, and are the model's. Zero is the untrained guide or the starting model.</param>
internal sealed record TrainingSummary(
    int Steps, long Shots, double Seconds, double? ValidationLoss, double? ValidationErrorRate, double? GuideValidationLoss, int KeptStep);
