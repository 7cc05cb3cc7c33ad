using System.CommandLine;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>The flags that give raw measurements in place of events. The nth file is of the nth circuit.</summary>
internal sealed class MeasurementOptions
{
    private readonly Option _hard;
    private readonly Option? _soft;
    private readonly Option _sweep;
    private readonly ShotFormatOption _format =
        new("--measurements_in_format", "--measurements_in", ShotFormat.ZeroOne);
    private readonly ShotFormatOption _sweepFormat = new("--sweep_format", "--sweep", ShotFormat.ZeroOne);

    /// <param name="verb">The verb.</param>
    /// <param name="noise">Its flags for the circuits.</param>
    /// <param name="path">Makes a flag that takes a path, from its name and description.</param>
    /// <param name="takesSoft">Whether the verb has a use for soft values.</param>
    public MeasurementOptions(Verb verb, NoiseOptions noise, Func<string, string, Option> path, bool takesSoft = true)
    {
        _hard = verb.Declare(path("--measurements_in", "With --circuit: raw measurements, in place of --in."));
        verb.Declare(_format);
        _soft = !takesSoft ? null : verb.Declare(path(
            "--soft_measurements_in", "The same as each outcome's probability of being 1, in CSV or .npy."));
        _sweep = verb.Declare(path("--sweep", "The sweep bits of those measurements. By default all are off."));
        verb.Declare(_sweepFormat);
        noise.Measurements = this;
    }

    /// <summary>Those of the circuits, once <see cref="NoiseOptions"/> has loaded them.</summary>
    public List<MeasurementConverter> Converters { get; } = [];

    public static Option OneFile(string name, string description) => new InputFileOption(name, description);

    public static Option Files(string name, string description) => new InputFilesOption(name, description);

    public bool AreSoft(VerbCall call) => _soft is not null && call.Has(_soft);

    public string[] Paths(VerbCall call) => PathsOf(call, AreSoft(call) ? _soft! : _hard);

    /// <summary>Says whether measurements are given, and refuses the flags that do not go with the answer.</summary>
    /// <param name="call">The command line.</param>
    /// <param name="replaced">The flags that they take the place of.</param>
    public bool AreGiven(VerbCall call, params Option[] replaced)
    {
        Option? given = AreSoft(call) ? _soft : call.Has(_hard) ? _hard : null;
        Option[] misfits = given is null ? [_format, _sweep, _sweepFormat]
            : given == _soft ? [_hard, _format, .. replaced]
            : replaced;
        return misfits.FirstOrDefault(call.Has) is not { } misfit ? given is not null : throw new UsageException(
            given is null ? $"{misfit.Name} needs {_hard.Name}." : $"{misfit.Name} does not go with {given.Name}.");
    }

    /// <summary>Opens one file.</summary>
    /// <param name="call">The command line.</param>
    /// <param name="file">Its place among the files.</param>
    /// <param name="noise">Its noise model, which says whether hard outcomes are of any use.</param>
    /// <param name="stream">The file, if it is open.</param>
    public ShotReader Open(VerbCall call, int file, DetectorErrorModel? noise, Stream? stream = null)
    {
        (string[] paths, string[] sweeps) = (Paths(call), PathsOf(call, _sweep));
        if (paths.Length > Converters.Count || (sweeps.Length > 0 && sweeps.Length != paths.Length))
        {
            throw new UsageException(
                "Each file of measurements needs its own --circuit, and its own --sweep if any has one. There are "
                    + $"{paths.Length} files, {Converters.Count} of --circuit and {sweeps.Length} of --sweep.");
        }

        (string path, string? sweep) = (paths[file], sweeps.ElementAtOrDefault(file));
        WarnOfSweepBits(call, Converters[file]);
        ShotFormat? format = AreSoft(call) ? null : _format.For(call, path);
        return new MeasurementReader(
            Converters[file],
            new(stream ?? call.OpenInput(path), VerbCall.InputName(path), format),
            sweep is null ? null : new(call.OpenInput(sweep), VerbCall.InputName(sweep), _sweepFormat.For(call, sweep)))
        {
            GivesOutcomes = noise?.Varying?.AreReadings == true,
        };
    }

    /// <summary>A batch job's options, once its decoder is open.</summary>
    public BatchScoringOptions Apply(VerbCall call, BatchScoringOptions options)
    {
        if (!AreGiven(call))
        {
            return options;
        }

        WarnOfSweepBits(call, Converters[0]);
        string path = options.InputPath;
        return options with
        {
            InputFormat = Directory.Exists(path) ? call.Get(_format) : _format.For(call, path),
            Measurements = new()
            {
                Converter = Converters[0],
                AreSoft = AreSoft(call),
                SweepPath = PathsOf(call, _sweep).SingleOrDefault(),
                SweepFormat = call.Get(_sweepFormat),
            },
        };
    }

    private static string[] PathsOf(VerbCall call, Option flag) =>
        [.. call.Parsed.GetResult(flag)?.Tokens.Select(token => token.Value) ?? []];

    private void WarnOfSweepBits(VerbCall call, MeasurementConverter converter)
    {
        if (converter.SweepBitCount > 0 && !call.Has(_sweep))
        {
            call.Log($"Warning: {converter.Circuit.Name} has sweep bits, and without --sweep they are all off.");
        }
    }
}
