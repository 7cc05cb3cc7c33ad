using System.Text.Json;
using System.Text.Json.Serialization;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// A decoder apart from any experiment, device or thread. The ML.NET stages, <see cref="ShotDecoder"/> and the tool all
/// get their decoders from one.
/// </summary>
internal abstract record DecoderRecipe
{
    public const string IgnoresPriors =
        "This model has no solver, and was not trained on soft values. So it reads only detection events.";

    /// <summary>Whether hard measurements tell it more than their detection events do.</summary>
    public virtual bool ReadsOutcomes => false;

    /// <summary>Whether a shot's own values change its result.</summary>
    public virtual bool TakesPriors => true;

    public abstract DecoderSource Open(ScoringDevice device);

    /// <summary>
    /// A name that two decoders of an experiment share only if they give the same results. Batch jobs store it.
    /// </summary>
    public abstract string Name(int detectorCount, DetectorErrorModel? noise);

    /// <summary>The noise model that the shots are taken to come from, if there is one.</summary>
    public virtual DetectorErrorModel? Experiment(int detectorCount, DetectorErrorModel? noise) => noise;
}

/// <summary>The decoder of each experiment, and the native memory that those decoders need.</summary>
internal sealed record DecoderSource(
    Func<int, DetectorErrorModel?, IDecoderFactory> Bind,
    IDisposable? Resources = null,
    Func<DetectorErrorModel, WindowSource>? OpenWindows = null);

/// <param name="Kind">The algorithm.</param>
/// <param name="WithGaps">Without gaps matching is faster, and its log-odds and confidence mean nothing.</param>
internal sealed record ClassicalRecipe(ClassicalDecoder Kind, bool WithGaps) : DecoderRecipe
{
    public override DecoderSource Open(ScoringDevice device) => new(
        (_, noise) => ClassicalDecoders.Create(Kind, noise!, WithGaps),
        OpenWindows: noise => new(
            noise,
            (window, _) => ClassicalDecoders.Create(Kind, window, WithGaps),
            Kind is ClassicalDecoder.Matching or ClassicalDecoder.CorrelatedMatching ? 1 : BeliefPropagation.Lanes));

    public override string Name(int detectorCount, DetectorErrorModel? noise) =>
        $"{Kind}, noise model {noise!.Fingerprint}";
}

internal sealed partial record TrainedRecipe(TrainedModel Model, DiffQecDecodeOptions Decoding) : DecoderRecipe
{
    public override bool ReadsOutcomes => Model.Settings.ReadsReadout;

    public override bool TakesPriors => Model.Settings.HasSolver || ReadsOutcomes;

    public override DecoderSource Open(ScoringDevice device)
    {
        var runtime = new ModelRuntime(Model, Decoding, device);
        return new DecoderSource(runtime.Bind, runtime, runtime.OpenWindows);
    }

    public override DetectorErrorModel? Experiment(int detectorCount, DetectorErrorModel? noise) => noise
        ?? (Model.NoiseModels.Where(own => own.DetectorCount == detectorCount).ToArray() is [var only] ? only : null);

    public override string Name(int detectorCount, DetectorErrorModel? noise)
    {
        // Naming the one experiment of that size which the model was trained on changes nothing.
        DetectorErrorModel? experiment = Experiment(detectorCount, noise);
        string options = JsonSerializer.Serialize(Decoding, OnlyWhatIsSet.Default.DiffQecDecodeOptions);
        return $"model {Model.Fingerprint}"
            + (experiment is null ? "" : $", noise model {experiment.Fingerprint}")
            + (options == "{}" ? "" : $", {options}");
    }

    [JsonSourceGenerationOptions(DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingDefault)]
    [JsonSerializable(typeof(DiffQecDecodeOptions))]
    private sealed partial class OnlyWhatIsSet : JsonSerializerContext;
}

/// <summary>Another decoder, applied to the windows of each shot.</summary>
internal sealed record WindowRecipe(DecoderRecipe Inner, WindowOptions Options) : DecoderRecipe
{
    public override bool ReadsOutcomes => Inner.ReadsOutcomes;

    public override DecoderSource Open(ScoringDevice device)
    {
        Options.Validate();
        DecoderSource source = Inner.Open(device);
        return source with
        {
            Bind = (detectorCount, noise) =>
                new WindowFactory(new(Required(detectorCount, noise), Options, source.OpenWindows!)),
        };
    }

    public override DetectorErrorModel? Experiment(int detectorCount, DetectorErrorModel? noise) =>
        Inner.Experiment(detectorCount, noise);

    public override string Name(int detectorCount, DetectorErrorModel? noise)
    {
        DetectorErrorModel whole = Required(detectorCount, noise);
        DetectorErrorModel named = whole.Folded is { HasLongLoop: true } folded ? folded.Shorten(2).Model : whole;
        return $"{Inner.Name(named.DetectorCount, named)}{(named == whole ? "" : $", folded as {whole.Key}")}"
            + FormattableString.Invariant($", windows of {Options.Rounds ?? 0} and {Options.BufferRounds ?? 0}");
    }

    private DetectorErrorModel Required(int detectorCount, DetectorErrorModel? noise) =>
        Experiment(detectorCount, noise)
            ?? throw new DiffQecFormatException("Windows need the noise model that the shots come from.");
}
