using System.Text.Json.Serialization;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// The JSON records inside models and stages. Code is generated for them, so that they survive trimming.
/// </summary>
[JsonSourceGenerationOptions(
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true,
    GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(StoredArchitecture))]
[JsonSerializable(typeof(ModelFormat.Manifest), TypeInfoPropertyName = "Model")]
[JsonSerializable(typeof(VersionOne.Manifest), TypeInfoPropertyName = "VersionOneModel")]
[JsonSerializable(typeof(VersionOne.Shape), TypeInfoPropertyName = "VersionOneShape")]
[JsonSerializable(typeof(StoredStage.Manifest), TypeInfoPropertyName = "Stage")]
[JsonSerializable(typeof(Dictionary<string, string>), TypeInfoPropertyName = "Texts")]
[JsonSerializable(typeof(string[]))]
[JsonSerializable(typeof(VaryingErrors))]
internal sealed partial class StoredJson : JsonSerializerContext;
