using System.Diagnostics;

namespace DiffQec.Benchmarks;

/// <summary>
/// What a finished process printed, how long it took from start to exit, and the most memory that it was seen to hold.
/// </summary>
internal sealed record PeerResult(string Output, string Error, double Seconds, long PeakBytes);

/// <summary>A program that a benchmark runs: <c>stim</c>, <c>pymatching</c> or our own tool.</summary>
internal sealed class Peer(string path, params string[] firstArguments)
{
    /// <summary>The <c>diffqec</c> tool that was built with the benchmarks.</summary>
    public static Peer Tool { get; } = new("dotnet", Path.Combine(AppContext.BaseDirectory, "diffqec.dll"));

    /// <summary>The program of that name on PATH. Without one it says what follows, and gives null.</summary>
    public static Peer? Find(string name, string otherwise = "its figures are left out")
    {
        string? found = (Environment.GetEnvironmentVariable("PATH") ?? "")
            .Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries)
            .Select(folder => Path.Combine(folder, OperatingSystem.IsWindows() ? $"{name}.exe" : name))
            .FirstOrDefault(File.Exists);
        if (found is null)
        {
            Console.Error.WriteLine($"There is no {name} on PATH, so {otherwise}.");
        }

        return found is null ? null : new Peer(found);
    }

    /// <summary>Runs to the end, and throws if the program fails. Send large outputs to a file.</summary>
    public PeerResult Run(params string[] arguments)
    {
        long start = Stopwatch.GetTimestamp();
        using Process process = Process.Start(
            new ProcessStartInfo(path, [.. firstArguments, .. arguments])
            {
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            })!;
        Task<string> output = process.StandardOutput.ReadToEndAsync();
        Task<string> error = process.StandardError.ReadToEndAsync();
        long peakBytes = 0;
        while (!process.WaitForExit(milliseconds: 50))
        {
            peakBytes = Math.Max(peakBytes, PeakBytes(process));
        }

        double seconds = Stopwatch.GetElapsedTime(start).TotalSeconds;
        return process.ExitCode == 0
            ? new PeerResult(output.Result, error.Result, seconds, peakBytes)
            : throw new InvalidOperationException(
                $"{path} {string.Join(' ', arguments)} ended with code {process.ExitCode}: {error.Result}");
    }

    private static long PeakBytes(Process process)
    {
        try
        {
            process.Refresh();
            return process.PeakWorkingSet64;
        }
        catch (InvalidOperationException)
        {
            // It ended since the last look.
            return 0;
        }
    }
}
