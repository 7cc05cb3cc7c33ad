using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>The totals of a sweep, for people to read.</summary>
internal static class SweepTable
{
    public static ResultTable Of(List<SweepTask> tasks, List<SinterRow> rows)
    {
        ResultTable table = new(
            "Totals", "Experiment", "Decoder", "Shots", "Discards", "Mistakes", "Rate (95%)", "µs a shot");
        foreach ((SweepTask task, SinterRow row) in tasks.Zip(rows))
        {
            table.Add(
                task.Circuit.Name, row.Decoder, row.Shots, row.Discards, row.Errors,
                IntervalEstimate.OfShare(row.Errors, row.Shots - row.Discards).Show("0.00e0"),
                row.Shots == 0 ? null : row.Elapsed.TotalMicroseconds / row.Shots);
        }

        return table;
    }
}
