using System.Text;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>A CSV in sinter's format that runs add rows to, one run at a time and each in one write.</summary>
/// <param name="path">The file, which is made if need be.</param>
/// <param name="warn">Is told if the unfinished row of a killed run is removed.</param>
internal sealed class SinterFile(string path, Action<string> warn)
{
    private const int LockAttempts = 1200;

    private readonly SinterCsv _reader = new(path);
    private long _read;

    /// <summary>The rows of each file, or of standard input, once: even while a run is adding to it.</summary>
    public static IEnumerable<List<SinterRow>> ReadOnly(VerbCall call, IEnumerable<string> paths) => paths
        .DistinctBy(path => VerbCall.IsStandard(path) ? path : RealPath.Of(path), RealPath.Comparer)
        .Select(path => ReadOnly(call, path));

    /// <summary>The rows that others have written since the last call, or all at the first.</summary>
    public List<SinterRow> Read() => Append([], _ => { });

    /// <param name="rows">The rows to add.</param>
    /// <param name="check">Sees what <see cref="Read"/> would give, and may throw so that nothing is added.</param>
    /// <returns>What <paramref name="check"/> saw.</returns>
    public List<SinterRow> Append(IReadOnlyList<SinterRow> rows, Action<List<SinterRow>> check)
    {
        using FileStream file = Await(
            path, () => new FileStream(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None, 0));
        List<SinterRow> others = CatchUp(file);
        check(others);
        if (rows.Count > 0)
        {
            Write(file, rows);
        }

        return others;
    }

    /// <summary>Opens a file, and waits a while if another run has locked it.</summary>
    private static List<SinterRow> ReadOnly(VerbCall call, string path)
    {
        using MemoryStream bytes = new();
        using (Stream input = Await(path, () => call.OpenInput(path)))
        {
            TextInput.OpenUtf8(input, VerbCall.InputName(path)).CopyTo(bytes);
        }

        List<SinterRow> rows = [];
        if (new SinterCsv(VerbCall.InputName(path)).Read(bytes.ToArray(), rows) < bytes.Length)
        {
            call.Log($"Warning: {VerbCall.InputName(path)} ends in the middle of a row, which is left out.");
        }

        return rows;
    }

    private static T Await<T>(string? path, Func<T> open)
    {
        for (int attempt = 1; ; attempt++)
        {
            try
            {
                return open();
            }
            catch (IOException) when (attempt < LockAttempts && File.Exists(path))
            {
                Thread.Sleep(25);
            }
        }
    }

    private List<SinterRow> CatchUp(FileStream file)
    {
        if (!file.CanSeek)
        {
            throw new UsageException($"Rows can be added only to a file, but '{path}' is a pipe.");
        }

        if (file.Length < _read)
        {
            throw new IOException($"{path} became shorter during this run. Run the command again.");
        }

        byte[] fresh = new byte[file.Length - _read];
        file.Position = _read;
        file.ReadExactly(fresh);
        List<SinterRow> rows = [];
        _read += _reader.Read(fresh, rows);
        if (_reader is { HasHeader: true, HasCustomCounts: false })
        {
            throw new UsageException(
                $"'{path}' lacks the column custom_counts, so no row can be added to it. Name another file.");
        }

        if (_read < file.Length)
        {
            file.SetLength(_read);
            warn($"Warning: {path} ended in the middle of a row, which is removed.");
        }

        return rows;
    }

    private void Write(FileStream file, IReadOnlyList<SinterRow> rows)
    {
        using StringWriter text = new();
        file.Position = Math.Max(0, _read - 1);
        text.Write(file.ReadByte() is -1 or '\n' ? "" : "\n");
        foreach ((int index, SinterRow row) in rows.Index())
        {
            row.Write(text, header: index == 0 && !_reader.HasHeader);
        }

        byte[] bytes = Encoding.UTF8.GetBytes(text.ToString());
        try
        {
            file.Write(bytes);
            file.Flush(flushToDisk: true);
        }
        catch (IOException)
        {
            // A full disk takes part of a row.
            file.SetLength(_read);
            throw;
        }

        _read += _reader.Read(bytes, []);
    }
}
