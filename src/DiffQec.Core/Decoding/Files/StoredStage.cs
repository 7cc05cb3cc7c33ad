using System.Text;
using System.Text.Json.Serialization;

namespace Microsoft.ML.DiffQec;

/// <summary>All that is stored of a decoding stage.</summary>
/// <param name="SyndromeColumnName">Its input column.</param>
/// <param name="VectorOutputs">Whether its outputs are vectors even for one observable.</param>
/// <param name="Noise">The experiment that it is bound to. A classical decoder always has one.</param>
/// <param name="Decoder">The decoder.</param>
internal sealed record StoredStage(
    string SyndromeColumnName, bool VectorOutputs, DetectorErrorModel? Noise, DecoderRecipe Decoder)
{
    /// <summary>The entry, in a stage's folder of ML.NET's zip, that holds the whole stage.</summary>
    public const string EntryName = "DiffQec.bin";

    private static readonly StoredFormat Format = new("DIFFQECS", "decoding stage", 1);

    public static StoredStage Read(Stream source, string name) => Format.Read(source, name, (reader, _) =>
    {
        Manifest manifest = StoredFormat.ReadJson(reader, StoredJson.Default.Stage);
        DetectorErrorModel? noise = ReadNoise(reader, name);
        noise = noise is null ? null : manifest.PerShotErrors?.AttachTo(noise) ?? noise;
        DecoderRecipe decoder = manifest switch
        {
            { Decoding: { } decoding } =>
                new TrainedRecipe(ModelFormat.Read(reader.BaseStream, name), Checked(decoding)),
            { Classical: { } kind } when Enum.IsDefined(kind) && noise is { ObservableCount: > 0 } =>
                new ClassicalRecipe(kind, WithGaps: true),
            _ => throw new InvalidDataException("It holds no decoder that this release knows."),
        };
        return new StoredStage(manifest.SyndromeColumnName, manifest.VectorOutputs, noise, decoder);
    });

    public void Write(Stream destination) => Format.Write(destination, writer =>
    {
        var trained = Decoder as TrainedRecipe;
        Manifest manifest = new(
            SyndromeColumnName, VectorOutputs, trained?.Decoding, (Decoder as ClassicalRecipe)?.Kind)
        {
            PerShotErrors = Noise?.Varying,
        };
        StoredFormat.WriteJson(writer, manifest, StoredJson.Default.Stage);
        writer.Write(Noise?.ToString() ?? "");
        if (trained is not null)
        {
            ModelFormat.Write(trained.Model, writer.BaseStream);
        }
    });

    private static DetectorErrorModel? ReadNoise(BinaryReader reader, string name)
    {
        using var text = new MemoryStream(Encoding.UTF8.GetBytes(reader.ReadString()));
        return text.Length == 0 ? null : DetectorErrorModel.Load(text, $"the noise model of {name}");
    }

    private static DiffQecDecodeOptions Checked(DiffQecDecodeOptions decoding)
    {
        try
        {
            decoding.Validate();
            return decoding;
        }
        catch (ArgumentException cause)
        {
            throw new InvalidDataException(cause.Message, cause);
        }
    }

    /// <summary>Exactly one of the last two is set, and says which kind of stage this is.</summary>
    internal sealed record Manifest(
        string SyndromeColumnName, bool VectorOutputs, DiffQecDecodeOptions? Decoding, ClassicalDecoder? Classical)
    {
        [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
        public VaryingErrors? PerShotErrors { get; init; }
    }
}
