using System.CommandLine;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>The flags that describe a batch job, which <c>score</c> and <c>submit</c> share.</summary>
internal sealed class BatchOptions(Verb verb, DecoderOptions decoder, string threadsDescription)
{
    private readonly PathOption<string?> _in = verb.Declare(new PathOption<string?>(
        "--in",
        "A file of detection events, or a folder of them, which are taken in the order of their names.",
        "PATH"));

    private readonly MeasurementOptions _measurements =
        new(verb, decoder.Noise, (name, description) => new PathOption<string?>(name, description, "PATH"));

    private readonly Option<string?> _pattern = verb.Declare(
        new Option<string?>("--in_pattern")
        {
            Description = "Which files of a folder to take, such as '*.b8'. The default is all.",
            HelpName = "PATTERN",
        });

    private readonly ShotFormatOption _format = verb.Declare(
        new ShotFormatOption("--in_format", "--in", ShotFormat.B8));
    private readonly SwitchOption _appended = verb.Declare(CommonOptions.AppendedObservables());
    private readonly ReadingOptions _reading = new(verb);
    private readonly FolderOption _folder = verb.Declare(
        new FolderOption("--out_dir", "The folder for the job's parts, the same for all shards. It is made if need be.")
        {
            Required = true,
        });

    private readonly NumberOption<int> _partShots = verb.Declare(new NumberOption<int>(
        "--part_shots",
        "The shots in a part, which is the most that a kill can lose. The default is 1/32 of the shard, "
            + "from 1,024 to a million.",
        1));

    private readonly NumberOption<int> _threads = verb.Declare(CommonOptions.Threads(threadsDescription));

    /// <summary>Completes what <see cref="Read"/> gave, once the decoder is open.</summary>
    public BatchScoringOptions WithCircuit(VerbCall call, BatchScoringOptions options) =>
        _measurements.Apply(call, options);

    public BatchScoringOptions Read(VerbCall call)
    {
        var options = new BatchScoringOptions
        {
            InputPath = _measurements.AreGiven(call, _in, _format, _appended)
                ? _measurements.Paths(call)[0]
                : call.Get(_in) ?? throw new UsageException("--in is required, or else --measurements_in."),
            PartsFolder = call.Get(_folder)!,
            InputPattern = call.Get(_pattern) ?? "*",
            InputFormat = call.Get(_format),
            AppendedObservables = call.Get(_appended),
            PartShots = call.Get(_partShots),
            Threads = call.Get(_threads),
        };
        return VerbCall.IsStandard(options.InputPath)
            ? throw new UsageException("--in must be a file or a folder: a batch job reads its input more than once.")
            : File.Exists(options.PartsFolder)
                ? throw new UsageException($"--out_dir: expected a folder, but '{options.PartsFolder}' is a file.")
            : _reading.Apply(call, options);
    }
}
