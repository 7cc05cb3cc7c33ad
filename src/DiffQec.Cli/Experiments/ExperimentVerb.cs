using System.CommandLine;
using Microsoft.ML;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>Searches for the best decoder, and writes it with its leaderboard and a program that uses it.</summary>
internal sealed class ExperimentVerb : Verb
{
    private readonly TrainingShotOptions _shots;
    private readonly FolderOption _outDir = new(
        "--out_dir", "A new or empty folder for model.zip, the leaderboard and a C# project that uses the model.")
    {
        Required = true,
    };
    private readonly NumberOption<double> _timeLimit = new(
        "--time_limit", "The seconds for the whole search. The default is 300.", 0.001, 1e7)
    {
        HelpName = "SECONDS",
    };
    private readonly NumberOption<double> _ceiling = new(
        "--max_us_per_shot",
        "A ceiling on the microseconds a shot, on one thread, for the experiment with the most detectors.",
        0.001, 1e9)
    {
        HelpName = "X",
    };

    private readonly Option<string[]> _encoders = new Option<string[]>("--encoder")
    {
        Description = "The encoders to try. The default is all that the input allows: guided needs a noise model.",
        AllowMultipleArgumentsPerToken = true,
    }.AcceptOnlyFromAmong("guided", "convolutional", "recurrent");

    private readonly NumberOption<double> _validation = new(
        "--validation_fraction",
        "The largest share of --in that is held back from every trial, to choose on. The default is 0.15.",
        0.001, 0.5)
    {
        HelpName = "X",
    };

    private readonly NumberOption<int> _seed = new(
        "--seed", "The seed of the trials and of the validation shots. The default is 0.", int.MinValue);
    private readonly NumberOption<int> _threads = CommonOptions.Threads(
        "The threads that train. The default is one for each processor, up to 8.");
    private readonly DeviceOption _device = new("trains");

    public ExperimentVerb()
        : base(
            "experiment",
            "Search encoders and settings within a time limit, and write the best model with a leaderboard.")
    {
        NoiseOptions noise = new(
            this,
            "A detector error model to sample from. Repeatable, such as once for each round count.",
            repeatable: true);
        _shots = new TrainingShotOptions(this, noise);
        DeclareAll(_outDir, _timeLimit, _ceiling, _encoders, _validation, _seed, _threads, _device);
    }

    public override void Run(VerbCall call)
    {
        string folder = call.Get(_outDir)!;
        if (File.Exists(folder) || (Directory.Exists(folder) && Directory.EnumerateFileSystemEntries(folder).Any()))
        {
            throw new UsageException(
                $"--out_dir: '{folder}' is not an empty folder, and a search replaces nothing. Choose another.");
        }

        MLContext context = call.CreateContext(call.Get(_seed) ?? 0);
        context.GpuDeviceId = _device.ForTraining(call);
        List<DetectorErrorModel> noiseModels = _shots.LoadNoise(call, start: null);
        IDataView[] rows = _shots.Open(call, noiseModels, start: null);
        string modelPath = Path.Combine(Directory.CreateDirectory(folder).FullName, DecodingProject.ModelName);
        Func<Stream> createModel = call.ReserveOutput(modelPath);
        DiffQecExperimentResult result = Search(call, context, noiseModels, rows);
        using DiffQecTransformer model = result.Model;
        context.Model.SaveDiffQec(model, createModel());
        ResultTable leaderboard = Leaderboard(result);
        call.CreateText(Path.Combine(folder, "leaderboard.md")).Write(leaderboard.ToMarkdown());
        call.CreateText(Path.Combine(folder, "leaderboard.csv")).Write(leaderboard.ToCsv());
        DecodingProject.Write(call, folder, model);
        call.CreateText(null).Write(leaderboard.ToMarkdown());
        call.CommitOutputs();
        call.Log($"Wrote the model ({result.Best.Name}), the leaderboard and a C# project to {folder}.");
    }

    private static ResultTable Leaderboard(DiffQecExperimentResult result)
    {
        var table = new ResultTable(
            $"Leaderboard on {result.Best.Shots:N0} validation shots",
            "Decoder", "Note", "Error rate", "95% low", "95% high", "Log-loss, bits",
            "us a shot", "Weights", "Training, s");
        foreach (DiffQecTrial trial in result.Leaderboard)
        {
            (double rate, double low, double high) = trial.LogicalErrorRate;
            table.Add(
                trial.Name, ReferenceEquals(trial, result.Best) ? "chosen" : trial.IsWithinCeiling ? null : "too slow",
                rate, low, high,
                trial.LogLoss?.ToString("G5", System.Globalization.CultureInfo.InvariantCulture),
                trial.MicrosecondsPerShot, trial.ParameterCount, trial.TrainingTime.TotalSeconds);
        }

        return table;
    }

    private DiffQecExperimentResult Search(
        VerbCall call, MLContext context, List<DetectorErrorModel> noiseModels, IDataView[] rows)
    {
        using var line = new ProgressLine(call.Streams);
        var defaults = new DiffQecExperimentOptions();
        DiffQecExperiment experiment = context.Transforms.CreateDiffQecExperiment(defaults with
        {
            NoiseModels = noiseModels,
            TimeLimit = call.Get(_timeLimit) is double seconds ? TimeSpan.FromSeconds(seconds) : defaults.TimeLimit,
            Encoders =
                [.. (call.Get(_encoders) ?? []).Select(name => Enum.Parse<DiffQecEncoder>(name, ignoreCase: true))],
            MaxMicrosecondsPerShot = call.Get(_ceiling),
            ValidationFraction = call.Get(_validation) ?? defaults.ValidationFraction,
            Threads = call.Get(_threads),
            Progress = new InlineProgress<DiffQecExperimentProgress>(now =>
            {
                if (now.Finished is null)
                {
                    line.Show(now.Elapsed / (now.Elapsed + now.Remaining), now.Remaining, now.Activity);
                    return;
                }

                // This wipes the redrawn line, and the next report draws it again.
                line.Dispose();
                call.Log(now.Finished.ToString());
            }),
        });
        call.TimeToStop = Timeout.InfiniteTimeSpan;
        using CancellationTokenRegistration notice = call.Interruption.Register(
            () => call.Log("\nStopping, to save the best model so far. Interrupt again to quit without it."));
        return experiment.Execute(rows, call.Elapsed, call.Interruption);
    }
}
