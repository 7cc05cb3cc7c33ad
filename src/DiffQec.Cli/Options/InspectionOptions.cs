using Microsoft.ML;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>
/// The flags that <c>explain</c> and <c>report</c> share: a model, experiments, and their shots, which are simulated
/// unless files are given.
/// </summary>
internal sealed class InspectionOptions
{
    private readonly ModelOption _model;
    private readonly ChoiceOption<Decoder> _decoder;
    private readonly NoiseOptions _noise;
    private readonly InputFileOption _layout;
    private readonly InputFilesOption _events;
    private readonly ShotFormatOption _eventFormat;
    private readonly SwitchOption _appended;
    private readonly InputFilesOption _labels;
    private readonly ShotFormatOption _labelFormat;
    private readonly MeasurementOptions _measurements;
    private readonly ReadingOptions _reading;
    private readonly NumberOption<ulong> _seed;
    private readonly NumberOption<int> _steps;

    public InspectionOptions(Verb verb, bool repeatable)
    {
        _model = verb.Declare(new ModelOption("The trained model."));
        _decoder = verb.Declare(new ChoiceOption<Decoder>("--decoder", "The pretrained model, in place of --model."));
        _noise = new NoiseOptions(
            verb,
            "The experiment. The default is the one that the model was trained "
                + $"on.{(repeatable ? " Repeatable." : "")}",
            repeatable);
        _layout = verb.Declare(new InputFileOption(
            "--layout",
            $"A Stim circuit that gives qubits to {(repeatable ? "the first" : "the")} --dem, "
                + "such as the one it was fitted from."));
        _events = verb.Declare(new InputFilesOption(
            "--in",
            $"Detection events{(repeatable ? ", one file for each experiment" : "")}. "
                + "Without them, shots are simulated."));
        _eventFormat = verb.Declare(new ShotFormatOption("--in_format", "--in", ShotFormat.ZeroOne));
        _appended = verb.Declare(CommonOptions.AppendedObservables());
        _labels = verb.Declare(new InputFilesOption("--obs_in", "The observable flips that happened in --in."));
        _labelFormat = verb.Declare(new ShotFormatOption("--obs_in_format", "--obs_in", ShotFormat.ZeroOne));

        // An attribution is to detection events, so only a report has a use for soft values.
        _measurements = new(verb, _noise, MeasurementOptions.Files, takesSoft: repeatable);
        _reading = new ReadingOptions(verb);
        _seed = verb.Declare(
            new NumberOption<ulong>("--seed", "The seed of the simulated shots. The default is 0.", 0));
        _steps = verb.Declare(new NumberOption<int>(
            "--path_steps",
            $"The steps of integrated gradients. The default is {IntegratedGradients.DefaultSteps}.",
            1,
            IntegratedGradients.MostSteps));
    }

    private enum Decoder
    {
        Diffqec,
    }

    public string ModelName(VerbCall call) => call.Has(_model) ? VerbCall.InputName(call.Get(_model)) : "diffqec";

    public DiffQecTransformer LoadModel(VerbCall call) => (call.Has(_model), call.Has(_decoder)) switch
    {
        (true, false) => _model.Load(call)!,
        (true, true) => throw new UsageException("Give --model or --decoder, not both."),
        (false, false) => throw new UsageException("Give a trained model with --model, or --decoder diffqec."),
        _ => _noise.IsGiven(call)
            ? new DiffQecTransformer(new MLContext(), PretrainedModel.Model, new())
            : throw new UsageException(DecoderOptions.PretrainedNeedsNoise),
    };

    public bool Simulates(VerbCall call) => !call.Has(_events) && !AreRaw(call);

    /// <summary>The experiments, and an explainer for the first.</summary>
    public (List<DetectorErrorModel> Experiments, ShotExplainer Explainer) Load(VerbCall call, DiffQecTransformer model)
    {
        List<(DetectorErrorModel Noise, StimCircuit? Circuit)> given =
            _noise.LoadWithCircuits(call, model.Recipe.ReadsOutcomes);
        List<DetectorErrorModel> experiments = given.Count > 0 ? [.. given.Select(experiment => experiment.Noise)]
            : model.NoiseModel is { } bound ? [bound]
            : Simulates(call) || model.Model.NoiseModels.Count == 1 ? [.. model.Model.NoiseModels]
            : [];
        int files = (AreRaw(call) ? _measurements.Paths(call) : call.Get(_events))?.Length ?? 0;
        int labels = call.Get(_labels)?.Length ?? 0;
        string? fault =
            experiments.Count == 0 ? "Say which experiment the shots come from with --dem or --circuit."
            : files > 0 && files != experiments.Count
                ? $"Each experiment needs its own --in, "
                    + $"but there are {files} of --in and {experiments.Count} of --dem and --circuit."
            : labels > 0 && labels != files
                ? $"Each --obs_in needs its own --in, but there are {labels} of --obs_in and {files} of --in."
            : files > 0 && call.Has(_seed) ? "--seed is for simulated shots, and does not apply to --in."
            : files == 0 && _reading.Halves(call) ? "--half needs --in."
            : null;
        if (fault is not null)
        {
            throw new UsageException(fault);
        }

        StimCircuit? circuit = call.Get(_layout) is { } path
            ? StimCircuit.Load(call.OpenInput(path), VerbCall.InputName(path))
            : given.FirstOrDefault().Circuit;
        int steps = call.Get(_steps) ?? IntegratedGradients.DefaultSteps;
        return (
            experiments,
            new ShotExplainer(model, experiments[0], circuit is null ? null : new FaultLocations(circuit), steps));
    }

    /// <summary>The shots of one experiment: its files, or else <paramref name="simulated"/> new ones.</summary>
    public ShotSource Open(VerbCall call, int experiment, DetectorErrorModel noise, long simulated)
    {
        if (Simulates(call))
        {
            return ShotSource.Simulate(noise, call.Get(_seed) ?? 0, simulated);
        }

        ShotReader reader =
            AreRaw(call) ? _measurements.Open(call, experiment, noise) : OpenEvents(call, experiment, noise);
        _reading.Apply(call, reader, noise);
        return ShotSource.Of(reader, reader.Name);
    }

    private bool AreRaw(VerbCall call) =>
        _measurements.AreGiven(call, _events, _eventFormat, _appended, _labels, _labelFormat);

    private ShotReader OpenEvents(VerbCall call, int experiment, DetectorErrorModel noise)
    {
        (string events, string? labels) =
            (call.Get(_events)![experiment], call.Get(_labels)?.ElementAtOrDefault(experiment));
        return ShotReader.Open(
            call.OpenInput(events), VerbCall.InputName(events),
            _eventFormat.For(call, events), noise.DetectorCount, noise.ObservableCount,
            call.Get(_appended), labels is null ? null : call.OpenInput(labels),
            VerbCall.InputName(labels), _labelFormat.For(call, labels));
    }
}
