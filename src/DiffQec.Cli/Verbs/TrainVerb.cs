using Microsoft.ML;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>Trains a model on noise models, on measured shots, or on the one and then the other.</summary>
internal sealed class TrainVerb : Verb
{
    private const double SecondsInYear = 365 * 24 * 3600;

    private readonly TrainingShotOptions _shots;
    private readonly OutputFileOption _out = new(
        "--out", "Where to write the model, a zip that ML.NET's Model.Load reads.")
    {
        Required = true,
    };
    private readonly ModelOption _start = new("A trained model to go on from.");
    private readonly ChoiceOption<DiffQecEncoder> _encoder = new(
        "--encoder",
        "The network that reads a shot. "
            + "The default, auto, is guided with a noise model and convolutional without one.");

    private readonly ChoiceOption<DiffQecBackbone> _backbone = new(
        "--backbone",
        "The body of the guided encoder: rounds has weights for each site, and graph takes other codes and distances. "
            + "The default, auto, is rounds up to 32 sites.");

    private readonly NumberOption<double> _timeLimit = new(
        "--time_limit", "The seconds for the whole run, loading included. The default is 60.", 0.001, SecondsInYear)
    {
        HelpName = "SECONDS",
    };

    private readonly NumberOption<int> _steps = new(
        "--steps",
        "The optimiser steps, in place of --time_limit. With the same --seed and --threads, "
            + "such a run on the processor repeats exactly.",
        1);

    private readonly NumberOption<int> _seed = new(
        "--seed", "The seed of the weights and the samples. The default is 0.", int.MinValue);
    private readonly NumberOption<int> _threads = CommonOptions.Threads(
        "The threads that train. The default is one for each processor, up to 8.");
    private readonly OutputFileOption _checkpoint = new(
        "--checkpoint", "A file that training saves its state to as it goes, and resumes from if it exists.");
    private readonly NumberOption<double> _validation = new(
        "--validation_fraction",
        "The share of --in that is held back to pick the best weights. With 0 the last are kept. The default is 0.1.",
        0, 0.9)
    {
        HelpName = "X",
    };

    private readonly NumberOption<int> _width = new(
        "--width", "The channels of the encoder. The default suits the encoder and the code.", 1, 1024);
    private readonly NumberOption<int> _depth = new(
        "--depth", "The residual blocks of the encoder. The default suits the encoder and the code.", 1, 32);
    private readonly NumberOption<int> _heads = new(
        "--heads",
        "The sets of weights that the guided encoder matches with. Fewer is faster, more is more accurate.",
        1, 32);
    private readonly NumberOption<double> _learningRate =
        new("--learning_rate", "The peak learning rate.", 0, 1) { HelpName = "X" };
    private readonly NumberOption<int> _reverseSteps = CommonOptions.ReverseSteps();
    private readonly ChoiceOption<DiffQecEffort> _effort = CommonOptions.Effort();
    private readonly DeviceOption _device = new("trains");

    public TrainVerb()
        : base(
            "train",
            "Train a model on fresh samples of noise models, on measured shots, or on the first and then the second.")
    {
        NoiseOptions noise = new(
            this,
            "A detector error model to sample from. Repeatable, such as once for each round count.",
            repeatable: true);
        _shots = new TrainingShotOptions(this, noise);
        DeclareAll(_out, _start, _encoder, _backbone, _timeLimit, _steps, _seed, _threads, _device, _checkpoint);
        DeclareAll(_validation, _width, _depth, _heads, _learningRate, _reverseSteps, _effort);
    }

    public override void Run(VerbCall call)
    {
        if (call.Has(_timeLimit) && call.Has(_steps))
        {
            throw new UsageException("Give --time_limit or --steps, not both.");
        }

        MLContext context = call.CreateContext(call.Get(_seed) ?? 0);
        context.GpuDeviceId = _device.ForTraining(call);
        string path = call.Get(_out)!;
        Func<Stream> createOutput = call.ReserveOutput(path);
        using DiffQecTransformer? start = _start.Load(call);
        DiffQecOptions options = Settings(call, start) with { NoiseModels = _shots.LoadNoise(call, start?.Model) };
        IDataView[] rows = _shots.Open(call, options.NoiseModels, start?.Model);
        WarnOfSurprises(call, options);
        using DiffQecTransformer model = Fit(call, context, options, rows, start);
        TrainedModel trained = model.Model;
        context.Model.SaveDiffQec(model, createOutput());
        call.CommitOutputs();
        call.Log(
            $"Wrote {(call.Interruption.IsCancellationRequested ? "the best model so far" : "the model")} to {path}: "
                + $"{Summarise(trained)}.");
        foreach (string finding in _shots.Circuits.SelectMany(circuit => DeviceReport.Of(circuit, trained)).Distinct())
        {
            call.Log(finding);
        }

        if (trained.Layouts.FindConfused() is var (one, other))
        {
            call.Log(
                $"{one.Name} and {other.Name} have different observables on the same checks, and this encoder is not "
                    + "told which it reads, so it decodes both badly. Train one for each, or use --encoder guided.");
        }

        if (trained.Summary.Steps == 0 && !call.Interruption.IsCancellationRequested)
        {
            call.Log(
                "The time ran out before the first step, so this run taught the model nothing. "
                    + "Give a longer --time_limit.");
        }
        else if (trained.Summary.KeptStep == 0 && trained.Summary.Steps > 0)
        {
            call.Log(
                "Training did not improve on validation shots, so the model is "
                    + $"{(start is null ? "untrained" : "no better than --model")}. A longer run may help.");
        }
    }

    private static void WarnOfSurprises(VerbCall call, DiffQecOptions options)
    {
        if (options.NoiseModels.FirstOrDefault(
            noise => !noise.Probabilities.Any(probability => probability > 0)) is { } silent)
        {
            call.Log(
                $"No error in {silent.Name} can happen, so its samples teach nothing. "
                    + "A circuit from gen has noise only if its noise flags are given.");
        }

        if (options.Encoder is DiffQecEncoder.Auto or DiffQecEncoder.Guided
            && options.NoiseModels.FirstOrDefault(noise => !MatchingGraph.TryCreate(noise, out _)) is { } whole)
        {
            call.Log($"{whole.Name} has errors that are not split into edges, so the guide is the candidate search. "
                + "For a surface code, matching is much faster: give --circuit, or analyze_errors --decompose_errors.");
        }
    }

    private static string Summarise(TrainedModel model) =>
        $"{model.Encoder.ToString().ToLowerInvariant()} encoder, {model.ParameterCount:N0} weights, "
            + $"{model.Summary.Steps:N0} steps"
            + (model.Summary.ValidationErrorRate is { } rate ? $", validation error rate {rate:G3}" : "");

    public static string Describe(DiffQecProgress progress) =>
        $"{(progress.OnRows ? "measured" : "sampled")} shots, step {progress.Steps:N0}, loss {progress.Loss:G4}"
        + (progress.ValidationLoss is { } loss ? $", validation {loss:G4}" : "");

    private static DiffQecTransformer Fit(
        VerbCall call, MLContext context, DiffQecOptions options, IDataView[] rows, DiffQecTransformer? start)
    {
        using var line = new ProgressLine(call.Streams);
        options = options with
        {
            Progress = new InlineProgress<DiffQecProgress>(
                now => line.Show(now.Fraction, now.Remaining, Describe(now))),
        };
        call.Interruption.ThrowIfCancellationRequested();
        call.TimeToStop = Timeout.InfiniteTimeSpan;
        using CancellationTokenRegistration notice = call.Interruption.Register(
            () => call.Log("\nStopping, to save the best model so far. Interrupt again to quit without it."));
        DiffQecEstimator estimator = context.Transforms.DiffQecDecode(options);
        return (start is null ? estimator : estimator.StartingFrom(start))
            .FitBestSoFar(rows, call.Elapsed, call.Interruption);
    }

    private DiffQecOptions Settings(VerbCall call, DiffQecTransformer? start)
    {
        var defaults = new DiffQecOptions();
        DiffQecDecodeOptions decoding = start?.Decoding ?? defaults.Decoding;
        return defaults with
        {
            Encoder = call.Get(_encoder) ?? defaults.Encoder,
            Backbone = call.Get(_backbone) ?? defaults.Backbone,
            TimeLimit = call.Get(_timeLimit) is { } seconds ? TimeSpan.FromSeconds(seconds) : null,
            Steps = call.Get(_steps),
            Threads = call.Get(_threads),
            ValidationFraction = call.Get(_validation) ?? defaults.ValidationFraction,
            Width = call.Get(_width),
            Depth = call.Get(_depth),
            Heads = call.Get(_heads),
            LearningRate = call.Get(_learningRate),
            CheckpointPath = call.Get(_checkpoint),
            Decoding = decoding with
            {
                ReverseSteps = call.Get(_reverseSteps) ?? decoding.ReverseSteps,
                Effort = call.Get(_effort) ?? decoding.Effort,
            },
        };
    }
}
