using System.IO.Enumeration;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text.Json.Serialization;

namespace Microsoft.ML.DiffQec;

/// <summary>One input file of a batch job, as it was when the job first read it.</summary>
/// <param name="Path">The full path.</param>
/// <param name="Format">The format.</param>
/// <param name="AppendedObservables">Whether each record ends with the observables.</param>
/// <param name="Bytes">The file's length.</param>
/// <param name="Modified">The file's time of last change, in UTC.</param>
/// <param name="Shots">The number of shots.</param>
/// <param name="Sha256">The hash of its detection events, packed as b8, and of any values of their own.</param>
internal sealed record BatchInputFile(
    string Path, ShotFormat Format, bool AppendedObservables, long Bytes, DateTime Modified, long Shots, string Sha256)
{
    private const int BytesAtOnce = 1 << 18;

    /// <summary>The shots that count, if not all. The job's record has it in the decoder's name.</summary>
    [JsonIgnore]
    public ShotHalf? Half { get; init; }

    /// <summary>Where it holds measurements: how they are read, and the file of their sweep bits.</summary>
    [JsonIgnore]
    public (BatchMeasurements Source, string? Sweep)? Raw { get; init; }

    /// <summary>The job's files in order, not yet read.</summary>
    public static List<BatchInputFile> Find(BatchScoringOptions options)
    {
        string input = System.IO.Path.GetFullPath(options.InputPath);

        // Soft measurements show their own format.
        options = options.Measurements?.AreSoft == true ? options with { InputFormat = ShotFormat.Csv } : options;
        if (!Directory.Exists(input))
        {
            return File.Exists(input)
                ? [Unread(input, options.InputFormat ?? ShotFormats.FromExtension(input) ?? ShotFormat.B8)]
                : throw new FileNotFoundException($"There is no file or folder '{options.InputPath}'.");
        }

        List<BatchInputFile> files =
        [
            .. Directory.EnumerateFiles(input).Where(IsTaken).Order(StringComparer.Ordinal)
                .Select(path =>
                    Unread(
                        path,
                        options.InputFormat ?? ShotFormats.FromExtension(path) ?? throw new DiffQecFormatException(
                            $"{path}: its extension is not a shot format. "
                                + "Give the format, or a pattern that leaves the file out."))),
        ];
        return files.Count > 0
            ? files
            : throw new FileNotFoundException(
                $"The folder '{options.InputPath}' has no file that matches {options.InputPattern}.");

        bool IsTaken(string path) =>
            System.IO.Path.GetFileName(path) is [not '.', ..] name
                && FileSystemName.MatchesSimpleExpression(options.InputPattern, name, ignoreCase: false);

        BatchInputFile Unread(string path, ShotFormat format)
        {
            using FileStream stream = OpenStream(path);
            return new BatchInputFile(
                path, format, options.AppendedObservables, stream.Length,
                File.GetLastWriteTimeUtc(stream.SafeFileHandle), 0, "");
        }
    }

    /// <summary>Whether the two differ in nothing that shows without reading them.</summary>
    public bool LooksLike(BatchInputFile other) => this with { Shots = other.Shots, Sha256 = other.Sha256 } == other;

    /// <summary>Reads the whole file to count, check and hash its shots.</summary>
    public BatchInputFile Survey(
        int detectorCount, int observableCount, ShotCheck? check, CancellationToken cancellation)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        using var priors = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        using ShotReader reader = Open(detectorCount, observableCount, skip: 0, out _);
        reader.Check = check;
        ShotBatch batch = NewBatch(detectorCount, observableCount, Raw is not null);
        long shots = 0;
        while (reader.Read(batch))
        {
            cancellation.ThrowIfCancellationRequested();
            hash.AppendData(batch.Syndromes, 0, batch.Count * batch.SyndromeBytes);
            priors.AppendData(MemoryMarshal.AsBytes(batch.PriorsOf(0, batch.Count)));
            shots += batch.Count;
        }

        ThrowIfChanged();
        hash.AppendData(batch.PriorCount > 0 ? priors.GetHashAndReset() : []);
        return this with { Shots = shots, Sha256 = Convert.ToHexStringLower(hash.GetHashAndReset()) };
    }

    /// <summary>Measurements may bring a float for each bit.</summary>
    public static ShotBatch NewBatch(int detectorCount, int observableCount, bool isRaw) =>
        new(
            detectorCount,
            observableCount,
            Math.Max(64, BytesAtOnce / (isRaw ? 8 : 1) / Math.Max(1, Bits.ByteCount(detectorCount + observableCount))));

    /// <summary>
    /// Opens the file past as many of the first <paramref name="skip"/> shots as its format lets us seek over.
    /// </summary>
    public ShotReader Open(int detectorCount, int observableCount, long skip, out long skipped)
    {
        (int bits, int every) = (detectorCount + (AppendedObservables ? observableCount : 0), Half is null ? 1 : 2);
        (skipped, long offset) = Format switch
        {
            ShotFormat.B8 => (skip, skip * Bits.ByteCount(bits)),
            ShotFormat.Ptb64 => (skip / 64 * 64, skip / 64 * bits * sizeof(ulong)),
            _ => (0, 0),
        };
        FileStream stream = OpenStream(Path);
        try
        {
            if (Raw is (BatchMeasurements source, var sweep))
            {
                MeasurementReader raw = source.Open(new(stream, Path, Format), sweep);
                raw.Skip(every * skip);
                (raw.Half, skipped) = (Half, skip);
                return raw;
            }

            stream.Position = every * offset;
            var reader = ShotReader.Open(stream, Path, Format, detectorCount, observableCount, AppendedObservables);
            reader.Half = Half;
            return reader;
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    public void ThrowIfChanged()
    {
        using FileStream stream = OpenStream(Path);
        if (stream.Length != Bytes || File.GetLastWriteTimeUtc(stream.SafeFileHandle) != Modified)
        {
            throw Changed();
        }
    }

    public DiffQecFormatException Changed() => new($"{Path} changed while the job was reading it.");

    private static FileStream OpenStream(string path)
    {
        var stream = new FileStream(
            path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0, FileOptions.SequentialScan);
        if (!stream.CanSeek)
        {
            stream.Dispose();
            throw new DiffQecFormatException(
                $"{path} is a pipe, but a batch job must be able to read its input again. Save it to a file.");
        }

        return stream;
    }
}
