using System.CommandLine;
using System.CommandLine.Parsing;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>The flags that run a verb on Slurm: as an array of shards, and a merge that waits for them.</summary>
internal sealed class SlurmOptions
{
    private readonly NumberOption<int> _maxRunning = new(
        "--max_running", "The most tasks that run at once. The default is no limit.", 1, ShardScorer.MostShards);

    private readonly Option<string[]> _sbatch = new("--sbatch")
    {
        Description = "A flag for sbatch, such as --sbatch=--partition=short. Repeatable. "
            + "It goes to both jobs, but GPUs and processors only to the tasks.",
        HelpName = "FLAG",
    };

    private readonly Option<string[]> _mergeSbatch = new("--merge_sbatch")
    {
        Description = "A flag for sbatch, for the merge alone. It wins over --sbatch. Repeatable.",
        HelpName = "FLAG",
    };

    private readonly SwitchOption _dryRun = new(
        "--dry_run", "Write the job scripts and print the sbatch commands, but submit nothing.");

    public SlurmOptions(Verb verb, string shardsDescription)
    {
        Shards = verb.Declare(new NumberOption<int>("--shards", shardsDescription, 1, ShardScorer.MostShards));
        Array.ForEach(Others, verb.Add);
    }

    public NumberOption<int> Shards { get; }

    private Option[] Others => [_maxRunning, _sbatch, _mergeSbatch, _dryRun];

    /// <summary>
    /// The given flags as another machine needs them: with full paths, and joined to their values so that none is taken
    /// for a flag.
    /// </summary>
    public static IEnumerable<string> Repeat(VerbCall call, Option[] flags)
    {
        foreach (Option flag in flags.Where(call.Has))
        {
            foreach (Token? value in call.Parsed.GetResult(flag)!.Tokens.DefaultIfEmpty())
            {
                yield return value is null ? flag.Name
                    : flag is not (PathOption<string?> or InputFilesOption) ? $"{flag.Name}={value.Value}"
                    : VerbCall.IsStandard(value.Value)
                        ? throw new UsageException($"{flag.Name} must be a path that the cluster's nodes can reach.")
                    : $"{flag.Name}={Path.GetFullPath(value.Value)}";
            }
        }
    }

    public bool IsAsked(VerbCall call) => !call.Has(Shards) && Others.FirstOrDefault(call.Has) is { } stray
        ? throw new UsageException($"{stray.Name} needs --shards.")
        : call.Has(Shards);

    /// <param name="call">The command line.</param>
    /// <param name="folder">Where the scripts and logs go.</param>
    /// <param name="threads">The threads of each task.</param>
    /// <param name="task">The tool's arguments for each task, but for its shard.</param>
    /// <param name="merge">Those for the merge.</param>
    /// <param name="plan">Checks the input, and gives those of so many shards that have work left.</param>
    public void Submit(
        VerbCall call, string folder, int threads, List<string> task, List<string> merge, Func<int, List<int>> plan)
    {
        // The plan reads the whole input, so all that is quick to check comes first.
        int shardCount = call.Get(Shards)!.Value;
        var flags = new SbatchFlags(call.Get(_sbatch) ?? [], call.Get(_mergeSbatch) ?? [], threads);
        ArrayLimit.Check(call, shardCount, flags.Clusters, call.Get(_dryRun));
        List<int> unfinished = plan(shardCount);

        var slurm = new SlurmSubmitter(call, folder, flags, call.Get(_dryRun));
        SlurmJob? array =
            unfinished.Count == 0 ? null : slurm.SubmitArray(task, unfinished, shardCount, call.Get(_maxRunning));
        SlurmJob mergeJob = slurm.SubmitAfter(array, merge);
        if (!call.Get(_dryRun))
        {
            call.CreateText(null).Write($"{(array is null ? "" : $"{task[0]} {array.Id}\n")}merge {mergeJob.Id}\n");
            call.Log(
                $"Submitted {unfinished.Count} of {shardCount} shards and the merge"
                    + $"{(mergeJob.Cluster is { } cluster ? $" to the cluster {cluster}" : "")}. "
                    + $"Their logs go to {folder}.");
        }
    }
}
