using System.CommandLine;
using System.CommandLine.Parsing;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>
/// The flags <c>--dem</c> and <c>--circuit</c>, either of which gives a noise model, and those that say where its
/// rounds are.
/// </summary>
internal sealed class NoiseOptions
{
    private const string CircuitDescription = "A Stim circuit, in place of --dem.";

    private readonly Option _dem;
    private readonly Option _circuit;
    private readonly NumberOption<int> _timeCoordinate = new(
        "--time_coordinate",
        "Which of the detectors' coordinates is time, counted from 0. By default it is found.",
        0,
        ErrorModelLimits.CoordinatesOfOneDetector - 1);
    private readonly Option<int[]> _perRound = new("--detectors_per_round")
    {
        Description = "The detectors of the first round, the second and so on, such as 4,8. The last count repeats.",
        HelpName = "N,N",
        Arity = ArgumentArity.ExactlyOne,
        CustomParser = result =>
        [
            .. result.Tokens[0].Value.Split(',').Select(count =>
                NumberOption<int>.Parse(result, count, "--detectors_per_round", 1, ErrorModelLimits.Detectors) ?? 0),
        ],
    };

    public NoiseOptions(Verb verb, string description, bool repeatable = false)
    {
        _dem = verb.Declare<Option>(
            repeatable ? new InputFilesOption("--dem", description) : new InputFileOption("--dem", description));
        _circuit = verb.Declare<Option>(
            repeatable
                ? new InputFilesOption("--circuit", CircuitDescription)
                : new InputFileOption("--circuit", CircuitDescription));
        verb.Declare(_timeCoordinate);
        verb.Declare(_perRound);
    }

    /// <summary>The verb's flags for raw measurements, if it has any.</summary>
    public MeasurementOptions? Measurements { get; set; }

    public bool IsGiven(VerbCall call) => call.Has(_dem) || call.Has(_circuit);

    /// <summary>The one noise model, or null when neither flag is given.</summary>
    public DetectorErrorModel? Load(VerbCall call, bool readsOutcomes = false) =>
        call.Has(_dem) && call.Has(_circuit) && Measurements?.AreGiven(call) != true
            ? throw new UsageException("Give --dem or --circuit, not both.")
            : LoadAll(call, readsOutcomes).SingleOrDefault();

    public DetectorErrorModel LoadRequired(VerbCall call) =>
        Load(call)
            ?? throw new UsageException(
                $"{call.Parsed.CommandResult.Command.Name} needs a noise model: give --dem or --circuit.");

    /// <summary>The noise models of both flags, in the order of the command line.</summary>
    public List<DetectorErrorModel> LoadAll(VerbCall call, bool readsOutcomes = false) =>
        [.. LoadWithCircuits(call, readsOutcomes).Select(given => given.Noise)];

    /// <summary>
    /// <see cref="LoadAll"/>, with the circuit of each model that came from one. With measurements, the nth
    /// <c>--dem</c> is the noise of the nth circuit.
    /// </summary>
    /// <param name="call">The command line.</param>
    /// <param name="readsOutcomes">Whether a network will read, or has learned from, raw outcomes.</param>
    public List<(DetectorErrorModel Noise, StimCircuit? Circuit)> LoadWithCircuits(
        VerbCall call, bool readsOutcomes = false)
    {
        if (call.Has(_timeCoordinate) && call.Has(_perRound))
        {
            throw new UsageException($"Give {_timeCoordinate.Name} or {_perRound.Name}, not both.");
        }

        if (!IsGiven(call) && ((Option[])[_timeCoordinate, _perRound]).FirstOrDefault(call.Has) is { } stray)
        {
            throw new UsageException($"{stray.Name} needs --dem or --circuit.");
        }

        List<(DetectorErrorModel? Noise, StimCircuit? Circuit)> given = [];
        foreach (Token token in call.Parsed.Tokens)
        {
            if (Holds(call, _dem, token))
            {
                var noise = DetectorErrorModel.Load(call.OpenInput(token.Value), VerbCall.InputName(token.Value));
                given.Add((noise, null));
            }
            else if (Holds(call, _circuit, token))
            {
                given.Add((null, StimCircuit.Load(call.OpenInput(token.Value), VerbCall.InputName(token.Value))));
            }
        }

        given = Measurements?.AreGiven(call) == true ? Pair(given, readsOutcomes || Measurements.AreSoft(call)) : given;
        return
        [
            .. from own in given
               let noise = own.Noise ?? MeasurementConverter.Analyze(own.Circuit!, readsOutcomes)
               select (WithTime(call, noise), own.Circuit),
        ];
    }

    private List<(DetectorErrorModel?, StimCircuit?)> Pair(
        List<(DetectorErrorModel? Noise, StimCircuit? Circuit)> given, bool withReadings)
    {
        DetectorErrorModel[] models = [.. given.Select(own => own.Noise).OfType<DetectorErrorModel>()];
        StimCircuit[] circuits = [.. given.Select(own => own.Circuit).OfType<StimCircuit>()];
        if (circuits.Length == 0 || (models.Length > 0 && models.Length != circuits.Length))
        {
            throw new UsageException(
                "Raw measurements need the --circuit that was run. A --dem for each circuit may replace its noise.");
        }

        Measurements!.Converters.AddRange(circuits.Select(circuit => new MeasurementConverter(circuit)));
        return
        [
            .. Measurements.Converters.Select((converter, index) =>
                (converter.Noise(models.ElementAtOrDefault(index), withReadings), converter.Circuit)),
        ];
    }

    private DetectorErrorModel WithTime(VerbCall call, DetectorErrorModel noise) =>
        call.Get(_timeCoordinate) is int coordinate ? noise.WithTimeCoordinate(coordinate)
        : call.Has(_perRound) ? noise.WithDetectorsPerRound(call.Get(_perRound)!)
        : noise;

    private static bool Holds(VerbCall call, Option option, Token token) =>
        call.Parsed.GetResult(option)?.Tokens.Any(held => ReferenceEquals(held, token)) == true;
}
