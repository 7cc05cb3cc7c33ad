using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>The flags that say where a sweep finds its earlier batches, and keeps new ones.</summary>
internal sealed class SweepFileOptions(Verb verb)
{
    private readonly InputFilesOption _existing = verb.Declare(new InputFilesOption(
        "--existing_data_filepaths", "CSV files whose counts go toward the limits. They are not changed."));

    public OutputFileOption Resume { get; } = verb.Declare(new OutputFileOption(
        "--save_resume_filepath", "The CSV file that each batch is added to, and that the same command resumes from."));

    public FolderOption Folder { get; } = verb.Declare(new FolderOption(
        "--out_dir", "In place of that file, a folder with one for each shard. It is made if need be."));

    /// <param name="call">The command line.</param>
    /// <param name="quota">The limits, and the shard.</param>
    /// <param name="printsBatches">Whether batches go to standard output if no file takes them.</param>
    public SweepLedger Open(VerbCall call, SweepQuota quota, bool printsBatches)
    {
        string? path = OwnFile(call, quota);
        SinterFile? file = path is null ? null : new(path, call.Log);
        SweepLedger ledger = new(
            file is not null ? row => file.Append([row], others => CheckAlone(path!, quota, row, others))
            : printsBatches ? Printer(call.CreateText(null))
            : _ => []);
        ledger.Recall(file?.Read() ?? []);

        // A file that is named twice would count twice.
        IEnumerable<string> shards = call.Get(Folder) is { } folder
            ? Directory.EnumerateFiles(folder, "batches*.csv").Order(StringComparer.Ordinal)
            : [];
        IEnumerable<string> others = (call.Get(_existing) ?? []).Concat(shards)
            .Where(other => path is null || !RealPath.Comparer.Equals(RealPath.Of(other), RealPath.Of(path)));
        foreach (List<SinterRow> rows in SinterFile.ReadOnly(call, others))
        {
            ledger.Recall(rows);
        }

        return ledger;
    }

    private static Func<SinterRow, IEnumerable<SinterRow>> Printer(TextWriter output)
    {
        output.WriteLine(SinterRow.Header);
        return row =>
        {
            row.Write(output, header: false);
            output.Flush();
            return [];
        };
    }

    /// <summary>Two runs of one task would pass its limits, and with one seed would count the same shots.</summary>
    private static void CheckAlone(string path, SweepQuota quota, SinterRow row, List<SinterRow> others)
    {
        if (others.Exists(other => other.StrongId() == row.StrongId() && quota.Owns(other)))
        {
            throw new IOException($"Another run is collecting the same tasks in {path}. Give each its own --shard.");
        }
    }

    private string? OwnFile(VerbCall call, SweepQuota quota)
    {
        if (call.Get(Folder) is not { } folder)
        {
            return call.Has(Resume) && VerbCall.IsStandard(call.Get(Resume))
                ? throw new UsageException($"{Resume.Name} needs a file, and not standard output.")
                : call.Get(Resume);
        }

        if (call.Has(Resume) || File.Exists(folder))
        {
            throw new UsageException(call.Has(Resume)
                ? $"Give {Resume.Name} or {Folder.Name}, not both."
                : $"{Folder.Name}: expected a folder, but '{folder}' is a file.");
        }

        Directory.CreateDirectory(folder);
        string shard = quota.Shard is (int index, int count) ? $"-{index}-of-{count}" : "";
        return Path.Combine(folder, $"batches{shard}.csv");
    }
}
