using System.CommandLine;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>
/// Submits a batch job to Slurm: an array of <c>score</c> tasks, and a <c>merge</c> that waits for them.
/// </summary>
internal sealed class SubmitVerb : Verb
{
    private readonly DecoderOptions _decoder;
    private readonly BatchOptions _job;
    private readonly Option[] _scoreFlags;
    private readonly PredictionOptions _outputs;
    private readonly SlurmOptions _slurm;

    public SubmitVerb()
        : base(
            "submit",
            "Run a batch job on Slurm: an array of score tasks, then a merge. "
                + "The same command resubmits only what is unfinished.")
    {
        _decoder = new DecoderOptions(this);
        _job = new BatchOptions(
            this, _decoder, "The threads, and the processors asked for, of each task. The default is 1.");
        _scoreFlags = [.. Options.Where(option => option.Name != "--threads")];
        _outputs = new PredictionOptions(this, "Where the merge writes the predicted flips.");
        _outputs.Flips.Required = true;
        _slurm = new SlurmOptions(this, "The number of tasks in the array.");
        _slurm.Shards.Required = true;
    }

    public override void Run(VerbCall call)
    {
        int shardCount = call.Get(_slurm.Shards)!.Value;
        BatchScoringOptions options =
            _job.Read(call) with { ShardCount = shardCount, KeepProbabilities = call.Has(_outputs.Probabilities) };
        string folder = Path.GetFullPath(options.PartsFolder);
        int threads = options.Threads ?? 1;
        List<string> score = ["score", .. SlurmOptions.Repeat(call, _scoreFlags), $"--threads={threads}"];
        if (options.KeepProbabilities)
        {
            score.Add("--keep_probs");
        }

        Option[] outputs = [_outputs.Flips, _outputs.Format, _outputs.Probabilities];
        List<string> merge = ["merge", $"--in_dir={folder}", .. SlurmOptions.Repeat(call, outputs)];
        _slurm.Submit(call, folder, threads, score, merge, _ => Plan(call, options));
    }

    /// <summary>
    /// Finds bad input now, not after hours in the queue, and records the job so that no task has to read all of it.
    /// </summary>
    /// <returns>The shards that have work left.</returns>
    private List<int> Plan(VerbCall call, BatchScoringOptions options)
    {
        using ShotDecoder decoder = _decoder.Open(call, options.KeepProbabilities, onProcessor: true);
        BatchJob job = BatchJob.Prepare(decoder, _job.WithCircuit(call, options), call.Interruption);
        ShotRange shots = job.Shots;
        _outputs.CheckAgainst(call, job, options.PartsFolder);
        List<ShotRange> gaps = ShardScorer.Unfinished(job, options.PartsFolder, shots, call.Interruption);
        return shots.ShardsThatHold(gaps, options.ShardCount);
    }
}
