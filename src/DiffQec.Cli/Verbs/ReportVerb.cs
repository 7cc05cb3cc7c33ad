using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>Writes one page on how a model does on labelled shots.</summary>
internal sealed class ReportVerb : Verb
{
    private const int DefaultShots = 20_000;

    private readonly InspectionOptions _inputs;
    private readonly NumberOption<long> _shots = new(
        "--shots", $"The shots to simulate for each experiment. The default is {DefaultShots}.", 1);
    private readonly NumberListOption<int> _rounds = new(
        "--rounds",
        "The rounds of each experiment. By default they are read from its noise model.",
        1, ErrorModelLimits.Detectors);

    private readonly OutputFileOption _out = new(
        "--out", "Where to write the HTML page. The default is standard output.");
    private readonly SinterOptions _sinter;

    public ReportVerb()
        : base(
            "report",
            "Write one HTML page on a trained model: its error rate beside matching, calibration, "
                + "post-selection and error maps.")
    {
        _inputs = new InspectionOptions(this, repeatable: true);
        DeclareAll(_shots, _rounds, _out);
        _sinter = new SinterOptions(this);
    }

    public override void Run(VerbCall call)
    {
        TextWriter page = call.CreateText(call.Get(_out));
        Action<IEnumerable<SinterRow>>? writeRows = _sinter.Open(call);
        using DiffQecTransformer model = _inputs.LoadModel(call);
        (List<DetectorErrorModel> experiments, ShotExplainer opened) = _inputs.Load(call, model);
        using ShotExplainer explainer = opened;
        if (call.Has(_shots) && !_inputs.Simulates(call))
        {
            throw new UsageException("--shots is for simulated shots, and does not apply to --in.");
        }

        if (call.Has(_rounds) && call.Get(_rounds)!.Length != experiments.Count)
        {
            throw new UsageException(
                $"Expected one value of --rounds for each of the {experiments.Count} experiments, "
                    + $"but got {call.Get(_rounds)!.Length}.");
        }

        ExperimentResults[] results = [.. experiments.Select((noise, index) => Measure(call, model, index, noise))];
        ExperimentResults first = results[0];
        IEnumerable<(string, ShotPicture)> examples =
            from example in first.Examples
            let shot = example.Shot
            let picture = new ShotPicture(explainer, first.Noise, shot, first.Shots.TrueErrors(shot.Index))
            select ($"{example.Reason}: shot {shot.Index}", picture);
        page.WriteLine(new ReportPage(results).Draw(_inputs.ModelName(call), model.Model, [.. examples]));
        writeRows?.Invoke(results.SelectMany(
            experiment => experiment.Decoders, (experiment, decoder) => Row(model.Model, experiment, decoder)));
    }

    private static SinterRow Row(TrainedModel model, ExperimentResults experiment, DecoderResults decoder)
    {
        DetectorErrorModel noise = experiment.Noise;
        (string name, Dictionary<string, object> metadata) = SinterOptions.Identify(
            decoder.Recipe.Name(noise.DetectorCount, noise), noise.DetectorCount, noise.ObservableCount);
        (metadata["model"], metadata["noise"], metadata["shots"]) =
            (model.Fingerprint, noise.Name, experiment.Shots.Name);
        if (experiment.Rounds is int rounds)
        {
            metadata["r"] = rounds;
        }

        return new(decoder.Metrics.Shots, decoder.Metrics.Mistakes, 0, decoder.Elapsed, name, metadata);
    }

    /// <summary>A wrong count would spoil every figure per round, so the user hears how it was found.</summary>
    private static int? ReadRounds(VerbCall call, DetectorErrorModel noise)
    {
        Timeline time = noise.Timeline;
        call.Log(time.Rounds is int rounds
            ? $"{noise.Name}: {ReportPage.Count(rounds)}, read from {time.Reading}. --rounds overrides that."
            : $"{noise.Name} does not show how many rounds it has. Give --rounds for the error per round.");
        return time.Rounds;
    }

    private ExperimentResults Measure(VerbCall call, DiffQecTransformer model, int index, DetectorErrorModel noise)
    {
        using ShotSource shots = _inputs.Open(call, index, noise, call.Get(_shots) ?? DefaultShots);
        if (!shots.HasLabels)
        {
            throw new UsageException(
                "report needs the flips that happened: give --obs_in or --in_includes_appended_observables.");
        }

        int? rounds = call.Has(_rounds) ? call.Get(_rounds)![index] : ReadRounds(call, noise);
        var results = ExperimentResults.Measure(
            new(model.Model.For(noise), model.Decoding), noise, shots, rounds, call.Interruption);
        return results.Decoders[0].Metrics.Shots > 0
            ? results
            : throw new UsageException($"--in: {shots.Name} holds no shots to report on.");
    }
}
