using System.IO.Compression;
using System.IO.Hashing;

namespace Microsoft.ML.DiffQec;

/// <summary>The zip of <c>MLContext.Model.Save</c>, for a program that wants the DiffQEC stage alone.</summary>
/// <remarks>
/// Stock loading unpacks to disk whatever the size, and loads the assemblies that the zip names. This reads one entry into
/// memory, after checking the size and the CRC of them all.
/// </remarks>
internal static class ModelFile
{
    /// <summary>A failure leaves the file that was there as it was.</summary>
    public static void Save(MLContext context, DiffQecTransformer model, string path)
    {
        using var file = new AtomicFile(path);
        Save(context, model, file.Stream);
        file.Commit();
    }

    public static void Save(MLContext context, DiffQecTransformer model, Stream destination) =>
        context.Model.Save(model, (DataViewSchema?)null, destination);

    public static DiffQecTransformer Load(MLContext context, string path)
    {
        using FileStream file = TextInput.OpenFile(path);
        return Load(context, file, path);
    }

    public static DiffQecTransformer Load(MLContext context, Stream source, string name)
    {
        using MemoryStream? copy = source.CanSeek ? null : CopyWithinLimit(source, name);
        using ZipArchive zip = Open(copy ?? source, name);
        try
        {
            CheckEntries(zip, name);
            DiffQecTransformer[] stages =
            [
                .. zip.Entries
                    .Where(entry => entry.FullName.Split('/', '\\')[^1] == MLNetInternals.EntryName)
                    .Select(entry => ReadStage(entry, name, MLNetInternals.DeviceOf(context)))
                    .OfType<DiffQecTransformer>(),
            ];
            return stages is [DiffQecTransformer only] ? only
                : throw new DiffQecFormatException($"{name} is not a DiffQEC model: expected a zip with one trained decoder, but it holds {stages.Length}.");
        }
        catch (Exception cause) when (cause is InvalidDataException or NotSupportedException or ArgumentOutOfRangeException)
        {
            throw new DiffQecFormatException($"{name} was altered or damaged: {cause.Message}", cause);
        }
    }

    private static ShotDecodingTransformer ReadStage(ZipArchiveEntry entry, string name, ScoringDevice device)
    {
        using Stream content = entry.Open();
        return StageFormat.Read(content, name, device);
    }

    private static ZipArchive Open(Stream source, string name)
    {
        Span<byte> start = stackalloc byte[2];
        int length = source.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
        if (!start[..length].SequenceEqual("PK"u8))
        {
            throw new DiffQecFormatException($"{name} is not a DiffQEC model: expected a zip file, but it {(length == 0 ? "is empty" : "is something else")}.");
        }

        try
        {
            return new ZipArchive(source, ZipArchiveMode.Read, leaveOpen: true);
        }
        catch (InvalidDataException cause)
        {
            throw new DiffQecFormatException($"{name} is cut short or damaged: the zip's directory, which comes last, cannot be read.", cause);
        }
    }

    private static void CheckEntries(ZipArchive zip, string name)
    {
        long total = 0;
        foreach (ZipArchiveEntry entry in zip.Entries)
        {
            CheckSize(entry.Length, name);
            CheckSize(total += entry.Length, name);
        }

        // An entry's stream ends at its declared length, so that cannot hide a larger one.
        foreach (ZipArchiveEntry entry in zip.Entries)
        {
            var crc = new Crc32();
            using Stream content = entry.Open();
            crc.Append(content);
            if (crc.GetCurrentHashAsUInt32() != entry.Crc32)
            {
                throw new DiffQecFormatException($"{name} was altered or damaged: the checksum of one of its entries does not match.");
            }
        }
    }

    private static void CheckSize(long unpackedBytes, string name)
    {
        if (unpackedBytes is < 0 or > StoredEnvelope.MaxBytes)
        {
            throw new DiffQecFormatException($"{name} is too large: it unpacks to {unpackedBytes} bytes or more, and the limit is {StoredEnvelope.MaxBytes}.");
        }
    }

    private static MemoryStream CopyWithinLimit(Stream pipe, string name)
    {
        var copy = new MemoryStream();
        byte[] buffer = new byte[1 << 16];
        for (int length; (length = pipe.Read(buffer)) > 0;)
        {
            CheckSize(copy.Length + length, name);
            copy.Write(buffer, 0, length);
        }

        copy.Position = 0;
        return copy;
    }
}
