using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>The counts of a sweep. New ones gather into a batch, which is one row of the CSV.</summary>
/// <param name="save">Keeps a finished batch, and gives the rows that other runs have stored meanwhile.</param>
internal sealed class SweepLedger(Func<SinterRow, IEnumerable<SinterRow>> save)
{
    private readonly Dictionary<string, SinterRow> _totals = [];
    private SinterRow? _batch;

    /// <summary>All of a task's finished batches, from earlier runs and this one.</summary>
    public SinterRow Total(SweepTask task) =>
        _totals.TryGetValue(task.Id, out SinterRow? total) ? task.Empty.Plus(total) : task.Empty;

    /// <summary>Counts rows that are stored already.</summary>
    public void Recall(IEnumerable<SinterRow> rows)
    {
        foreach (SinterRow row in rows)
        {
            _totals[row.StrongId()] = _totals.GetValueOrDefault(row.StrongId())?.Plus(row) ?? row;
        }
    }

    /// <summary>Adds to the batch, which must be of the same task.</summary>
    public void Add(SinterRow counts) => _batch = _batch?.Plus(counts) ?? counts;

    public void FinishBatch()
    {
        if (_batch is { } row)
        {
            _batch = null;
            Recall(save(row).Append(row));
        }
    }
}
