using System.CommandLine;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>The flags that choose a decoder, trained or classical, and say how it decodes.</summary>
internal sealed class DecoderOptions(Verb verb)
{
    public const string PretrainedNeedsNoise =
        "--decoder diffqec needs the experiment's noise model: give --dem or --circuit.";

    private readonly ModelOption _model = verb.Declare(new ModelOption("A trained model, in place of --decoder."));
    private readonly ExperimentOptions _experiment = new(
        verb,
        "The detector error model of the experiment that the shots come from. "
            + "A --model of one experiment does not need it.");

    private readonly ChoiceOption<DecoderName> _decoder = verb.Declare(new ChoiceOption<DecoderName>(
        "--decoder", "The decoder, when there is no --model: matching by default, diffqec for the pretrained model."));
    private readonly SwitchOption _correlations = verb.Declare(
        new SwitchOption("--enable_correlations", "The same as --decoder correlated_matching."));
    private readonly ChoiceOption<DiffQecEffort> _effort = verb.Declare(CommonOptions.Effort());
    private readonly NumberOption<int> _reverseSteps = verb.Declare(CommonOptions.ReverseSteps());
    private readonly NumberOption<int> _sampleSeed = verb.Declare(new NumberOption<int>(
        "--sample_seed",
        "Predict a seeded draw from the posterior, as the paper does, not its mode. This makes more mistakes.",
        int.MinValue));

    private readonly SwitchOption _sampleEachShot = verb.Declare(new SwitchOption(
        "--sample_each_shot", "With --sample_seed, give equal shots draws of their own, by their place in the input."));

    private readonly NumberOption<int> _maxHeads = verb.Declare(new NumberOption<int>(
        "--max_heads",
        "Match with at most this many of a guided model's sets of weights. Fewer is faster. The default is all.",
        1));

    private readonly WindowFlags _window = new(verb);
    private readonly DeviceOption _device = verb.Declare(new DeviceOption());

    public NoiseOptions Noise => _experiment.Noise;

    /// <summary>Whether each shot will give the probability of every error.</summary>
    public bool HasPerShotErrors { get; set; }

    /// <param name="call">The command line.</param>
    /// <param name="withProbabilities">Whether probabilities will be read. Matching is faster without them.</param>
    /// <param name="onProcessor">
    /// Sets <c>--device</c> aside, for a verb that only checks the decoder that another machine will run.
    /// </param>
    public ShotDecoder Open(VerbCall call, bool withProbabilities, bool onProcessor = false)
    {
        if (Choose(call) is DecoderName decoder and not DecoderName.Diffqec)
        {
            return OpenClassical(call, (ClassicalDecoder)decoder, withProbabilities);
        }

        (TrainedRecipe model, int detectorCount, DetectorErrorModel? noise) = ReadModel(call);
        DiffQecDecodeOptions decoding = model.Decoding with
        {
            Effort = call.Get(_effort) ?? model.Decoding.Effort,
            ReverseSteps = call.Get(_reverseSteps) ?? model.Decoding.ReverseSteps,
            SampleSeed = call.Get(_sampleSeed) ?? model.Decoding.SampleSeed,
            SampleEachShot = call.Get(_sampleEachShot) || model.Decoding.SampleEachShot,
            MaxHeads = call.Get(_maxHeads) ?? model.Decoding.MaxHeads,
        };
        if (decoding is { SampleEachShot: true, SampleSeed: null })
        {
            throw new UsageException($"{_sampleEachShot.Name} needs {_sampleSeed.Name}.");
        }

        if (call.Has(_effort) && model.Model.Settings is not GuidedSettings { Cascades: true })
        {
            call.Log($"{_effort.Name} changes nothing here, because this model has no cascade.");
        }

        if (!model.TakesPriors && (HasPerShotErrors || Noise.Measurements?.AreSoft(call) == true))
        {
            call.Log($"Warning: {DecoderRecipe.IgnoresPriors}");
        }

        var device = new ScoringDevice(onProcessor ? null : call.Get(_device), FallbackToCpu: false);
        try
        {
            ShotDecoder opened =
                new(model with { Decoding = decoding }, detectorCount, noise, device, window: _window.Read(call));
            if (opened.Fallback is string fallback)
            {
                call.Log(fallback);
            }

            return opened;
        }
        catch (InvalidOperationException cause) when (device.GpuDeviceId is not null)
        {
            throw new InvalidOperationException(
                $"{cause.Message} With this tool, --device cuda needs a GPU and a build with -p:UseCuda=true.", cause);
        }
    }

    public static string Spell(ClassicalDecoder decoder) => DecoderNames.Spell((DecoderName)decoder);

    private static DetectorErrorModel Marked(DetectorErrorModel? noise) => noise?.WithPerShotErrors(null)
        ?? throw new UsageException("Probabilities of errors need the noise model that has them: give --dem.");

    /// <summary>Null stands for <c>--model</c>.</summary>
    private DecoderName? Choose(VerbCall call)
    {
        if (call.Has(_model))
        {
            return ((Option[])[_decoder, _correlations]).FirstOrDefault(call.Has) is { } other
                ? throw new UsageException($"Give --model or {other.Name}, not both.")
                : null;
        }

        return (call.Get(_decoder) ?? DecoderName.Matching, call.Has(_correlations)) switch
        {
            (DecoderName decoder, false) => decoder,
            (DecoderName.Matching or DecoderName.CorrelatedMatching, true) => DecoderName.CorrelatedMatching,
            (DecoderName decoder, true) => throw new UsageException(
                $"{_correlations.Name} is for matching, and does not apply to --decoder {_decoder.Spell(decoder)}."),
        };
    }

    private (TrainedRecipe Model, int DetectorCount, DetectorErrorModel? Noise) ReadModel(VerbCall call)
    {
        StoredStage? stage = call.Has(_model) ? _model.Read(call) : null;
        var model = (TrainedRecipe?)stage?.Decoder ?? new(PretrainedModel.Model, new());
        if (stage is null && !_experiment.Noise.IsGiven(call))
        {
            throw new UsageException(PretrainedNeedsNoise);
        }

        (int detectorCount, DetectorErrorModel? noise) = _experiment.For(call, model.Model, stage?.Noise);
        return (model, detectorCount, HasPerShotErrors ? Marked(model.Experiment(detectorCount, noise)) : noise);
    }

    private ShotDecoder OpenClassical(VerbCall call, ClassicalDecoder decoder, bool withProbabilities)
    {
        Option[] forModels = [_effort, _reverseSteps, _sampleSeed, _sampleEachShot, _maxHeads, _experiment.Detectors];
        if ((call.Get(_device) is null ? forModels.FirstOrDefault(call.Has) : _device) is { } stray)
        {
            throw new UsageException(
                $"{stray.Name} needs --model or --decoder diffqec: it does not apply to a classical decoder.");
        }

        DetectorErrorModel noise = _experiment.Noise.Load(call)
            ?? throw new UsageException(
                "Give a trained model with --model, or a noise model for a classical decoder with --dem or --circuit.");
        noise = HasPerShotErrors ? Marked(noise) : noise;
        return new ShotDecoder(
            new ClassicalRecipe(decoder, withProbabilities), noise.DetectorCount, noise, window: _window.Read(call));
    }
}
