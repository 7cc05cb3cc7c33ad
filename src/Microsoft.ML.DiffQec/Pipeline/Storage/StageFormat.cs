using System.Text;

namespace Microsoft.ML.DiffQec;

/// <summary>The stored form of a decoding stage: its settings, the noise model that it is bound to, and its trained model.</summary>
internal static class StageFormat
{
    private static readonly StoredEnvelope Format = new("DIFFQECS", "decoding stage", 1);

    public static void Write(ShotDecodingTransformer stage, Stream destination) => Format.Write(destination, writer =>
    {
        var trained = stage as DiffQecTransformer;
        ClassicalDecoder? classical = (stage as ClassicalDecodingTransformer)?.Decoder;
        StoredEnvelope.WriteJson(writer, new Manifest(stage.SyndromeColumnName, stage.Settings.Outputs.AreVectors, trained?.Decoding, classical));
        writer.Write(stage.NoiseModel?.ToString() ?? "");
        trained?.Model.Write(writer.BaseStream);
    });

    public static ShotDecodingTransformer Read(Stream source, string name, ScoringDevice device) => Format.Read<ShotDecodingTransformer>(source, name, reader =>
    {
        Manifest manifest = StoredEnvelope.ReadJson<Manifest>(reader);
        DetectorErrorModel? noise = ReadNoise(reader, name);
        StageSettings SettingsFor(int observableCount) =>
            new(manifest.SyndromeColumnName, new OutputColumns(observableCount, manifest.VectorOutputs || observableCount > 1), noise);

        if (manifest.Decoding is DiffQecDecodeOptions decoding)
        {
            var model = TrainedModel.Read(reader.BaseStream, name);
            return new DiffQecTransformer(SettingsFor(model.ObservableCount), model, Checked(decoding), device);
        }

        return manifest.Classical is ClassicalDecoder decoder && Enum.IsDefined(decoder) && noise is { ObservableCount: > 0 }
            ? new ClassicalDecodingTransformer(SettingsFor(noise.ObservableCount), decoder)
            : throw new InvalidDataException("It holds no decoder that this release knows.");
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
    private sealed record Manifest(string SyndromeColumnName, bool VectorOutputs, DiffQecDecodeOptions? Decoding, ClassicalDecoder? Classical);
}
