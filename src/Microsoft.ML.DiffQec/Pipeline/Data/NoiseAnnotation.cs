using System.Runtime.CompilerServices;
using System.Text.Json;
using Microsoft.ML.Data;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// The annotation by which a Syndrome column names its experiment: the text of a detector error model.
/// </summary>
/// <remarks>
/// Text survives every stock stage and ML.NET's binary files. Within a process it is seldom written or parsed: most
/// stages pass the getter on as it is, and its target still holds the model.
/// </remarks>
internal sealed class NoiseAnnotation(DetectorErrorModel noise)
{
    public const string Kind = "DetectorErrorModel";

    /// <summary>Beside it, the model's <see cref="VaryingErrors"/> as JSON, which its text leaves out.</summary>
    public const string VaryingKind = "PerShotErrors";

    private static readonly ConditionalWeakTable<ValueGetter<ReadOnlyMemory<char>>, DetectorErrorModel> Parsed = [];

    private DetectorErrorModel Noise => noise;

    public static DataViewSchema.Annotations Create(DetectorErrorModel? noise)
    {
        var annotations = new DataViewSchema.Annotations.Builder();
        if (noise is not null)
        {
            annotations.Add<ReadOnlyMemory<char>>(Kind, TextDataViewType.Instance, new NoiseAnnotation(noise).GetText);
        }

        if (noise?.Varying is { } varying)
        {
            annotations.Add(VaryingKind, TextDataViewType.Instance, (ref ReadOnlyMemory<char> text) =>
            {
                text = JsonSerializer.Serialize(varying, StoredJson.Default.VaryingErrors).AsMemory();
            });
        }

        return annotations.ToAnnotations();
    }

    /// <summary>The noise model of a syndrome column, or null.</summary>
    public static DetectorErrorModel? Find(DataViewSchema schema, DataViewSchema.Column syndrome)
    {
        if (Read(syndrome) is DetectorErrorModel own)
        {
            return own;
        }

        // ConvertType and its like drop annotations, but leave their source in the schema, if only as a hidden column.
        int detectorCount = BitColumns.LengthOf(syndrome);
        DetectorErrorModel[] sources =
        [
            .. schema.Take(syndrome.Index)
                .Where(column => detectorCount > 0 && BitColumns.LengthOf(column) == detectorCount)
                .Select(Read)
                .OfType<DetectorErrorModel>()
                .DistinctBy(model => model.Fingerprint),
        ];
        return sources is [DetectorErrorModel only] ? only : null;
    }

    private static DetectorErrorModel? Read(DataViewSchema.Column column)
    {
        if (column.Annotations.Schema.GetColumnOrNull(Kind) is not { Type: TextDataViewType } annotation)
        {
            return null;
        }

        ValueGetter<ReadOnlyMemory<char>> getter = column.Annotations.GetGetter<ReadOnlyMemory<char>>(annotation);
        return getter.Target is NoiseAnnotation ours ? ours.Noise : Parsed.GetValue(getter, _ => Parse(column));
    }

    private static DetectorErrorModel Parse(DataViewSchema.Column column)
    {
        ReadOnlyMemory<char> text = default;
        column.Annotations.GetValue(Kind, ref text);
        var noise = DetectorErrorModel.Parse(text.ToString());
        if (column.Annotations.Schema.GetColumnOrNull(VaryingKind) is null)
        {
            return noise;
        }

        column.Annotations.GetValue(VaryingKind, ref text);
        return JsonSerializer.Deserialize(text.Span, StoredJson.Default.VaryingErrors)!.AttachTo(noise);
    }

    private void GetText(ref ReadOnlyMemory<char> text) => text = noise.ToString().AsMemory();
}
