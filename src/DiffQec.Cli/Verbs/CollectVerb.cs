using System.CommandLine;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>Counts the mistakes of many decoders on fresh shots of many experiments, as sinter does.</summary>
internal sealed class CollectVerb : Verb
{
    private readonly SweepCircuitOptions _circuits;
    private readonly SweepDecoderOptions _decoders;
    private readonly NumberOption<long> _maxShots = new("--max_shots", "A task ends at this many shots.", 0);
    private readonly NumberOption<long> _maxErrors = new("--max_errors", "A task ends at this many mistakes.", 0);
    private readonly NumberOption<ulong> _seed = new(
        "--seed", "Makes the counts repeat. By default each run draws its own.", 0);
    private readonly NumberOption<double> _batchSeconds = new(
        "--max_batch_seconds", "The longest batch, which is the most that a kill can lose. The default is 30.", 0, 1e6);
    private readonly SwitchOption _quiet = new("--quiet", "Prints no progress and no table.");
    private readonly SweepFileOptions _files;
    private readonly Option[] _taskFlags;
    private readonly Option<int?> _processes = CommonOptions.Processes();
    private readonly ShardOption _shard = new("Collect the Ith of N shares of each task, counting from 0.");
    private readonly OutputFileOption _totals = new("--out", "A CSV file with one row of totals for each task.");
    private readonly OutputFileOption _plot = new("--plot", "An SVG file with the threshold plot that plot draws.");
    private readonly SlurmOptions _slurm;

    public CollectVerb()
        : base(
            "collect",
            "Sample and decode many circuits with many decoders, into sinter's CSV. "
                + "After a kill, the same command goes on from where it was.")
    {
        (_circuits, _decoders) = (new(this), new(this));
        DeclareAll(_maxShots, _maxErrors, _seed, _batchSeconds, _quiet);
        _files = new(this);
        _taskFlags = [.. Options];
        DeclareAll(_processes, _totals, _plot, _shard);
        _slurm = new(this, "Submits this many shards to Slurm, and then a merge. It needs --out_dir.");
    }

    public override void Run(VerbCall call)
    {
        if (!call.Has(_maxShots) && !call.Has(_maxErrors))
        {
            throw new UsageException("collect needs a limit: give --max_shots, --max_errors or both.");
        }

        SweepQuota quota = new(
            call.Get(_maxShots) ?? long.MaxValue, call.Get(_maxErrors) ?? long.MaxValue, call.Get(_shard));
        if (_slurm.IsAsked(call))
        {
            Submit(call, quota);
            return;
        }

        Func<Stream>? totals = call.Get(_totals) is { } totalsPath ? call.ReserveOutput(totalsPath) : null;
        Func<Stream>? plot = call.Get(_plot) is { } plotPath ? call.ReserveOutput(plotPath) : null;
        List<SweepTask> tasks = Plan(call, opensDecoders: false);
        SweepLedger ledger = _files.Open(call, quota, printsBatches: totals is null && call.Get(_plot) != "-");
        Collect(call, tasks, ledger, quota);
        List<SinterRow> rows = [.. tasks.Select(ledger.Total)];
        if (!call.Get(_quiet))
        {
            call.Log(SweepTable.Of(tasks, rows).ToMarkdown().TrimEnd());
        }

        if (totals is not null)
        {
            using StreamWriter writer = new(totals(), leaveOpen: true);
            rows.Index().ToList().ForEach(row => row.Item.Write(writer, header: row.Index == 0));
        }

        // The counts stay even if they give no plot.
        call.CommitOutputs();
        if (plot is not null)
        {
            new ThresholdPlot(rows, new()).Save(plot());
        }
    }

    private List<SweepTask> Plan(VerbCall call, bool opensDecoders)
    {
        ThresholdPlot.CheckName(_plot.Name, call.Get(_plot));
        List<SweepTask> tasks = SweepTask.Plan(_circuits.Read(call), _decoders.Read(call), opensDecoders);
        if (call.Has(_plot))
        {
            // Metadata that gives no plot should show before the work.
            _ = new SweepPoints(tasks.Select(task => task.Empty with { Shots = 1 }), new());
        }

        return tasks;
    }

    private void Collect(VerbCall call, List<SweepTask> tasks, SweepLedger ledger, SweepQuota quota)
    {
        SweepRunner runner = new(
            ledger,
            quota,
            call.Get(_seed) ?? (ulong)Random.Shared.NextInt64(),
            call.Get(_processes) ?? Environment.ProcessorCount,
            TimeSpan.FromSeconds(call.Get(_batchSeconds) ?? 30));
        using ProgressLine line = new(call.Streams);
        try
        {
            runner.Run(
                tasks, call.Get(_quiet) ? null : (share, detail) => line.Show(share, null, detail), call.Interruption);
        }
        finally
        {
            ledger.FinishBatch();
        }
    }

    /// <summary>The merge is this command without shards, so it also collects what they left.</summary>
    private void Submit(VerbCall call, SweepQuota quota)
    {
        if (call.Has(_shard) || !call.Has(_files.Folder))
        {
            throw new UsageException(
                call.Has(_shard) ? "Give --shard or --shards, not both." : "--shards needs --out_dir.");
        }

        int threads = call.Get(_processes) ?? 1;
        List<string> common = ["collect", .. SlurmOptions.Repeat(call, _taskFlags)];
        _slurm.Submit(
            call,
            Path.GetFullPath(call.Get(_files.Folder)!),
            threads,
            [.. common, $"--processes={threads}"],
            [.. common, .. SlurmOptions.Repeat(call, [_totals, _plot])],
            count =>
            {
                List<SweepTask> tasks = Plan(call, opensDecoders: true);
                List<SinterRow> rows = [.. tasks.Select(_files.Open(call, quota, printsBatches: false).Total)];
                return
                [
                    .. Enumerable.Range(0, count).Where(shard => rows.Exists(row =>
                        quota.Left(row).Shots > 0 && (quota with { Shard = (shard, count) }).Left(row).Shots > 0)),
                ];
            });
    }
}
