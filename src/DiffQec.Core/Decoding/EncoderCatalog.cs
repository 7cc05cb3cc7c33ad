using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace Microsoft.ML.DiffQec;

/// <summary>The one list of the encoders: how a fit plans each, and how a model stores it.</summary>
internal static partial class EncoderCatalog
{
    // The names are stored, so they can never change.
    private static readonly Format[] Formats =
    [
        new("recurrent", RecurrentSettings.NewestVersion, SettingsJson.Default.RecurrentSettings),
        new("convolutional", ConvolutionalSettings.NewestVersion, SettingsJson.Default.ConvolutionalSettings),
        new("guided over rounds", GuidedRoundSettings.NewestVersion, SettingsJson.Default.GuidedRoundSettings),
        new("guided over the graph", GuidedGraphSettings.NewestVersion, SettingsJson.Default.GuidedGraphSettings),
        new("guided synthesis", GuidedSynthesisSettings.NewestVersion, SettingsJson.Default.GuidedSynthesisSettings),
    ];

    /// <summary>The default network for the experiments.</summary>
    /// <exception cref="ArgumentException">The encoder has no such backbone for them.</exception>
    public static Architecture Plan(
        DiffQecEncoder kind,
        TrainingExperiments experiments,
        SiteGrid grid,
        int observables,
        bool wantsHeads,
        DiffQecBackbone backbone = DiffQecBackbone.Auto) =>
        kind switch
        {
            not DiffQecEncoder.Guided when backbone == DiffQecBackbone.Graph => throw new ArgumentException(
                $"The {kind} encoder has no graph backbone. That needs the Guided encoder, and so a noise model."),
            DiffQecEncoder.Recurrent => RecurrentSettings.Plan(experiments, grid, observables),
            DiffQecEncoder.Convolutional => ConvolutionalSettings.Plan(experiments, grid, observables),
            DiffQecEncoder.Guided => GuidedSettings.Plan(experiments, grid, observables, wantsHeads, backbone),
            _ => throw new ArgumentOutOfRangeException(nameof(kind), kind, "There is no such encoder."),
        };

    public static (string Name, JsonElement Settings) Write(EncoderSettings settings)
    {
        Format format = Formats.Single(format => format.Json.Type == settings.GetType());
        return (format.Name, JsonSerializer.SerializeToElement(settings, format.Json));
    }

    /// <param name="name">The encoder's stored name.</param>
    /// <param name="settings">Its settings.</param>
    /// <param name="file">What messages call the file.</param>
    public static EncoderSettings Read(string name, JsonElement settings, string file)
    {
        DiffQecFormatException Newer(string what) => new($"{file}: {what}. Use a newer release.");

        Format format = Array.Find(Formats, format => format.Name == name)
            ?? throw Newer($"this release has no encoder '{name}'");
        int version = settings.Deserialize(SettingsJson.Default.Versioned)?.Version ?? 0;
        if (version > format.NewestVersion)
        {
            throw Newer(
                $"the encoder '{name}' has version {version}, and this release reads up to {format.NewestVersion}");
        }

        // A setting that is not understood would change the results in silence.
        string[] unknown = version < 1
            ? throw new InvalidDataException("Its encoder has no version.")
            : [.. settings.EnumerateObject()
                .Select(setting => setting.Name)
                .Except(format.Json.Properties.Select(known => known.Name))];
        return unknown.Length == 0
            ? (EncoderSettings)settings.Deserialize(format.Json)!
            : throw Newer($"the encoder '{name}' has a setting '{unknown[0]}' that this release does not know");
    }

    private sealed record Format(string Name, int NewestVersion, JsonTypeInfo Json);

    private sealed record Versioned(int Version = 0);

    [JsonSourceGenerationOptions(
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingDefault,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
        GenerationMode = JsonSourceGenerationMode.Metadata)]
    [JsonSerializable(typeof(Versioned))]
    [JsonSerializable(typeof(RecurrentSettings))]
    [JsonSerializable(typeof(ConvolutionalSettings))]
    [JsonSerializable(typeof(GuidedRoundSettings))]
    [JsonSerializable(typeof(GuidedGraphSettings))]
    [JsonSerializable(typeof(GuidedSynthesisSettings))]
    private sealed partial class SettingsJson : JsonSerializerContext;
}
