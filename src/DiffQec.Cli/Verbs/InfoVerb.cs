using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>Describes a trained model or a noise model, one <c>name: value</c> a line.</summary>
internal sealed class InfoVerb : Verb
{
    private readonly ModelOption _model;
    private readonly NoiseOptions _noise;

    public InfoVerb()
        : base("info", "Describe a trained model or a noise model.")
    {
        _model = Declare(new ModelOption("A trained model."));
        _noise = new NoiseOptions(this, "A detector error model, in place of --model.");
    }

    public override void Run(VerbCall call)
    {
        using DiffQecTransformer? model = _model.Load(call);
        IEnumerable<(string Name, object? Value)> facts = (model, _noise.Load(call)) switch
        {
            ({ } trained, null) => Facts(trained.Model, trained.Decoding),
            (null, { } noise) => Facts(noise),
            _ => throw new UsageException("Give one of --model, --dem and --circuit."),
        };
        TextWriter output = call.CreateText(null);
        foreach ((string name, object? value) in facts.Where(fact => fact.Value is not null))
        {
            output.WriteLine(
                $"{name}: {(value is double number ? number.ToString("G4", output.FormatProvider) : value)}");
        }
    }

    private static IEnumerable<(string, object?)> Facts(TrainedModel model, DiffQecDecodeOptions decoding) =>
    [
        ("encoder", model.Encoder.ToString().ToLowerInvariant()),
        ("backbone", model.Settings.Backbone.ToString().ToLowerInvariant()),
        ("takes", Takes(model)),
        ("cannot tell apart", model.Layouts.FindConfused() is var (one, other)
            ? $"the noise models {one.Fingerprint} and {other.Fingerprint}, whose observables differ"
            : null),
        ("weights", model.ParameterCount),
        ("detectors", string.Join(", ", model.DetectorCounts)),
        ("observables", model.ObservableCount),
        ("cascade", model.Settings is GuidedSettings { Cascades: true } ? "yes" : null),
        ("reduced trellis", model.Settings.AlwaysSums ? "yes" : null),
        ("effort", decoding.Effort?.ToString().ToLowerInvariant()),
        ("reverse steps", decoding.ReverseSteps),
        ("sample seed", decoding.SampleSeed),
        ("max heads", decoding.MaxHeads),
        ("training steps", model.Summary.Steps),
        ("step whose weights were kept", model.Summary.KeptStep),
        ("training shots", model.Summary.Shots),
        ("training seconds", Math.Round(model.Summary.Seconds)),
        ("validation loss", model.Summary.ValidationLoss),
        ("validation loss of the untrained guide", model.Summary.GuideValidationLoss),
        ("validation error rate", model.Summary.ValidationErrorRate),
        ("fingerprint", model.Fingerprint),
        .. model.NoiseModels.Select(
            noise => (
                "noise model",
                (object?)($"{noise.DetectorCount} detectors, {noise.ErrorCount} errors, "
                    + $"fingerprint {noise.Fingerprint}"))),
    ];

    private static string Takes(TrainedModel model)
    {
        string observables = model.ObservableCount == 1 ? "1 observable" : $"{model.ObservableCount} observables";
        return model.Settings switch
        {
            { TakesAnyModel: true } => "any noise model",
            GuidedSettings { Sites: null, Solver: SolverKind.Search } => $"any noise model with {observables}",
            { Sites: null } => $"any noise model with {observables} and a complementary gap",
            { HasSolver: true } =>
                $"noise models on the sites that it was trained on, with {observables} and a complementary gap, "
                    + "at any strength and round count",
            { ReadsNoiseModel: true } => "circuits of the family that it was trained on, given their noise models",
            _ when model.NoiseModels.Count > 0 =>
                "the code, basis and observables that it was trained on, at any strength and round count",
            _ => "the experiment that its training shots came from; it has no noise model, so only sizes are checked",
        };
    }

    // A line or two can name millions of detectors. Reading those is slow, and where few can fire it shows nothing.
    private static string? Rounds(DetectorErrorModel noise) =>
        noise.DetectorCount <= 2L * noise.Detectors.Items.Length && noise.Timeline is { Rounds: int rounds } time
            ? FormattableString.Invariant($"{rounds}, read from {time.Reading}")
            : null;

    private static IEnumerable<(string, object?)> Facts(DetectorErrorModel noise) =>
    [
        ("detectors", noise.DetectorCount),
        ("observables", noise.ObservableCount),
        ("rounds", Rounds(noise)),
        ("errors", noise.ErrorCount),
        ("expected errors in a shot", noise.Probabilities.Sum()),
        ("matching can decode it", MatchingGraph.TryCreate(noise, out _) ? "yes" : "no"),
        ("fingerprint", noise.Fingerprint),
    ];
}
