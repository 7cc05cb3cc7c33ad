using System.Runtime.CompilerServices;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.DiffQec;
using Microsoft.ML.Runtime;

[assembly: IgnoresAccessChecksTo("Microsoft.ML.Core")]
[assembly: IgnoresAccessChecksTo("Microsoft.ML.Data")]
[assembly: LoadableClass(
    typeof(ShotDecodingTransformer), typeof(MLNetInternals), null,
    typeof(SignatureLoadModel), "DiffQEC decoder", MLNetInternals.LoaderName)]
[assembly: LoadableClass(
    typeof(DetectionEventTransformer), typeof(MLNetInternals.EventLoader), null,
    typeof(SignatureLoadModel), "DiffQEC detection events", MLNetInternals.EventLoader.Name)]

namespace Microsoft.ML.DiffQec;

/// <summary>Every use of ML.NET's unsupported API. build/MLNetInternals.targets lets this file compile.</summary>
internal static class MLNetInternals
{
    /// <summary>Stored in every saved model, so it can never change.</summary>
    public const string LoaderName = "DiffQecDecoder";

    // The entry has a version of its own, which is the one that moves. The assembly's simple name pins no release of
    // the library.
    private static VersionInfo Envelope =>
        new("DIFFQEC ", 0x00010001, 0x00010001, 0x00010001, "Microsoft.ML.DiffQec", LoaderName);

    public static IHostEnvironment EnvironmentOf(TransformsCatalog catalog) => ((IInternalCatalog)catalog).Environment;

    public static IHostEnvironment EnvironmentOf(DataOperationsCatalog catalog) =>
        ((IInternalCatalog)catalog).Environment;

    public static IHostEnvironment EnvironmentOf(ModelOperationsCatalog catalog) =>
        ((IInternalCatalog)catalog).Environment;

    public static int? SeedOf(IHostEnvironment environment) => ((IHostEnvironmentInternal)environment).Seed;

    public static ScoringDevice DeviceOf(IHostEnvironment environment) =>
        environment is IHostEnvironmentInternal settings
            ? new ScoringDevice(settings.GpuDeviceId, settings.FallbackToCpu)
            : default;

    public static SchemaShape ShapeOf(DataViewSchema schema) => SchemaShape.Create(schema);

    public static void Save(ModelSaveContext context, ShotDecodingTransformer stage)
    {
        context.SetVersionInfo(Envelope);
        context.SaveBinaryStream(StoredStage.EntryName, writer => stage.Stored.Write(writer.BaseStream));
    }

    public static void Save(ModelSaveContext context, DetectionEventTransformer stage)
    {
        context.SetVersionInfo(EventLoader.Envelope);
        context.SaveBinaryStream(DetectionEventTransformer.EntryName, writer => stage.Write(writer.BaseStream));
    }

    /// <summary>What <c>MLContext.Model.Load</c> calls. It finds the method by this name and signature.</summary>
    internal static ShotDecodingTransformer Create(IHostEnvironment environment, ModelLoadContext context)
    {
        context.CheckAtModel(Envelope);
        const string Entry = StoredStage.EntryName;
        StoredStage? stage = null;
        context.TryLoadBinaryStream(Entry, reader => stage = StoredStage.Read(reader.BaseStream, Entry));
        return ShotDecodingTransformer.Restore(stage ?? throw Missing(Entry), environment);
    }

    private static DiffQecFormatException Missing(string entry) =>
        new($"The saved model is damaged: the entry {entry} is missing.");

    /// <summary>The same for the stage that reads measurements.</summary>
    internal static class EventLoader
    {
        public const string Name = "DiffQecEvents";

        public static VersionInfo Envelope =>
            new("DIFFQECE", 0x00010001, 0x00010001, 0x00010001, "Microsoft.ML.DiffQec", Name);

        internal static DetectionEventTransformer Create(IHostEnvironment environment, ModelLoadContext context)
        {
            ArgumentNullException.ThrowIfNull(environment);
            context.CheckAtModel(Envelope);
            const string Entry = DetectionEventTransformer.EntryName;
            DetectionEventTransformer? stage = null;
            context.TryLoadBinaryStream(Entry, reader => stage = DetectionEventTransformer.Read(reader.BaseStream));
            return stage ?? throw Missing(Entry);
        }
    }
}
