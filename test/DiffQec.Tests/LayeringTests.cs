using System.Text.RegularExpressions;
using Mono.Cecil;

namespace DiffQec.Tests;

public sealed partial class LayeringTests
{
    private static readonly string[] Layers =
        ["Basics", "Noise", "Circuits", "Shots", "Classical", "Diffusion", "Onnx", "Networks", "Scoring", "Training", "Analysis", "Pipeline"];

    [Fact]
    public void AFolderUsesOnlyTheFoldersBeforeIt()
    {
        Assert.Empty(
            from use in Uses()
            where FolderOf.TryGetValue(Name(use.Used), out int layer) && use.Used.Scope is ModuleDefinition && layer > use.Layer
            select $"{use.User.Name} in {Layers[use.Layer]} uses {Name(use.Used)}");
    }

    [Fact]
    public void OnlyTrainingUsesTorchSharp()
    {
        Assert.Equal(["Training"], Uses().Where(use => use.Used.Scope?.Name == "TorchSharp").Select(use => Layers[use.Layer]).Distinct());
    }

    [Fact]
    public void EveryFolderIsALayer()
    {
        IEnumerable<string?> folders = Directory.GetDirectories(Checkout.Path("src", "Microsoft.ML.DiffQec")).Select(Path.GetFileName);
        Assert.Equal(Layers.Order(), folders.Except(["bin", "obj"]).Order());
    }

    private static Dictionary<string, int> FolderOf { get; } = (
        from layer in Enumerable.Range(0, Layers.Length)
        from file in Directory.GetFiles(Checkout.Path("src", "Microsoft.ML.DiffQec", Layers[layer]), "*.cs", SearchOption.AllDirectories)
        from declaration in TopLevelType().Matches(File.ReadAllText(file))
        select (Name: declaration.Groups[1].Value, Layer: layer)).Distinct().ToDictionary();

    [GeneratedRegex(@"^(?:public|internal)[\w ]*? (?:class|struct|interface|enum|record(?: struct)?|delegate \S+) (\w+)", RegexOptions.Multiline)]
    private static partial Regex TopLevelType();

    private static List<(TypeDefinition User, int Layer, TypeReference Used)> Uses()
    {
        using var module = ModuleDefinition.ReadModule(typeof(DetectorErrorModel).Assembly.Location);
        Assert.Empty(module.Types.Where(type => type.Namespace.StartsWith("Microsoft.ML", StringComparison.Ordinal)).Select(Name).Except(FolderOf.Keys));
        return
        [
            .. from type in module.GetTypes()
               where FolderOf.ContainsKey(Name(type))
               from used in Mentioned(type).SelectMany(Parts)
               select (type, FolderOf[Name(type)], used),
        ];
    }

    private static string Name(TypeReference type) => type.DeclaringType is null ? type.Name.Split('`')[0] : Name(type.DeclaringType);

    private static IEnumerable<TypeReference?> Mentioned(TypeDefinition type) =>
    [
        type.BaseType,
        .. type.Interfaces.Select(implemented => implemented.InterfaceType),
        .. type.Fields.Select(field => field.FieldType),
        .. type.Methods.SelectMany(method => method.Parameters.Select(parameter => parameter.ParameterType).Append(method.ReturnType)),
        .. type.Methods.Where(method => method.HasBody).SelectMany(method => method.Body.Instructions)
            .Select(instruction => instruction.Operand as TypeReference ?? (instruction.Operand as MemberReference)?.DeclaringType),
    ];

    private static IEnumerable<TypeReference> Parts(TypeReference? type) => type switch
    {
        null or GenericParameter => [],
        GenericInstanceType generic => generic.GenericArguments.SelectMany(Parts).Append(generic.ElementType),
        TypeSpecification wrapped => Parts(wrapped.ElementType),
        _ => [type],
    };
}
