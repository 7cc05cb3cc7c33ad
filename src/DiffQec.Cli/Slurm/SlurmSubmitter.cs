namespace DiffQec.Cli;

/// <summary>
/// Writes job scripts into a folder and hands them to <c>sbatch</c>. Slurm's own settings go on its command line,
/// past no shell.
/// </summary>
internal sealed class SlurmSubmitter(VerbCall call, string folder, SbatchFlags userFlags, bool dryRun)
{
    public SlurmJob SubmitArray(List<string> arguments, List<int> shards, int shardCount, int? mostRunning)
    {
        const string Task = "\"$SLURM_ARRAY_TASK_ID\"";
        string verb = arguments[0];
        string script = JobScript.Running(
            arguments,
            [$"--shard={Task}/{shardCount}"],
            $"{JobScript.Quote(Path.Combine(folder, $"{verb}-"))}{Task}.log");
        string array = $"--array={Ranges(shards)}{(mostRunning is null ? "" : $"%{mostRunning}")}";
        return Submit(verb, script, $"{verb}-%a.log", [array, .. userFlags.ForArray()], ["SBATCH_WAIT"]);
    }

    /// <summary>
    /// Submits the merge. It runs however the array ends, so that it names the missing shards and does not
    /// wait for ever.
    /// </summary>
    public SlurmJob SubmitAfter(SlurmJob? array, List<string> arguments)
    {
        string script = JobScript.Running(arguments, [], JobScript.Quote(Path.Combine(folder, "merge.log")));
        try
        {
            return Submit("merge", script, "merge.log", [.. userFlags.ForMerge(array)], SbatchFlags.TaskVariables);
        }
        catch (InvalidOperationException cause) when (array is not null)
        {
            throw new InvalidOperationException(
                $"The shards were submitted as job {array.Id}, but the merge failed. {cause.Message}", cause);
        }
    }

    /// <summary>Ascending numbers as Slurm lists them: 0-2,5.</summary>
    private static string Ranges(List<int> numbers) => string.Join(
        ',',
        numbers.Index().GroupBy(entry => entry.Item - entry.Index, entry => entry.Item)
            .Select(run => run.Count() == 1 ? $"{run.First()}" : $"{run.First()}-{run.Last()}"));

    private SlurmJob Sbatch(string[] arguments, IEnumerable<string> hiddenVariables)
    {
        SlurmCommand sbatch = SlurmCommand.Run("sbatch", arguments, hiddenVariables)
            ?? throw new InvalidOperationException(
                "There is no sbatch on PATH. Run this on a Slurm cluster, or run each --shard of score or collect.");
        SlurmJob job = SlurmJob.Parse(sbatch.Output)
            ?? throw new InvalidOperationException(
                $"sbatch did not accept the job: {(sbatch.Error + sbatch.Output).Trim()}");

        // With --wait, sbatch ends as the job did.
        return sbatch.ExitCode == 0
            ? job
            : throw new InvalidOperationException(
                $"sbatch ended with code {sbatch.ExitCode} for job {job.Id}, whose log is in {folder}. {sbatch.Error}"
                    .TrimEnd());
    }

    private SlurmJob Submit(
        string name, string script, string logPattern, string[] flags, IEnumerable<string> hiddenVariables)
    {
        string path = Path.Combine(folder, $"{name}.sh");
        call.CreateText(path).Write(script);
        call.CommitOutputs();

        // Slurm's own messages, such as a passed time limit, join the script's log. In this path Slurm expands %, and
        // it drops backslashes, for which it has no escape.
        string log = folder.Contains('\\')
            ? "/dev/null"
            : Path.Combine(folder.Replace("%", "%%", StringComparison.Ordinal), logPattern);
        string[] arguments =
        [
            "--parsable", $"--job-name=diffqec-{name}", $"--output={log}",
            "--open-mode=append", .. flags, path,
        ];
        if (!dryRun)
        {
            return Sbatch(arguments, hiddenVariables);
        }

        call.CreateText(null).WriteLine($"sbatch {string.Join(' ', arguments.Select(JobScript.Quote))}");
        return new SlurmJob("ARRAY_JOB_ID");
    }
}
