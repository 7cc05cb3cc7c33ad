using System.Buffers.Binary;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// The frame of a stored model or checkpoint: eight bytes that name the kind, a version, a length, the contents and their SHA-256.
/// The contents are plain data. Nothing in them is run, and they name no other file.
/// </summary>
/// <param name="Magic">Eight ASCII characters.</param>
/// <param name="Kind">What messages call the file.</param>
/// <param name="Version">The version that is written, and the newest that is read.</param>
internal sealed record StoredEnvelope(string Magic, string Kind, int Version)
{
    public const int MaxBytes = 1 << 30;

    private const int HeaderBytes = 16;

    private static readonly JsonSerializerOptions Json = new()
    {
        Converters = { new System.Text.Json.Serialization.JsonStringEnumConverter<DiffQecEncoder>() },
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    public static void WriteJson<T>(BinaryWriter writer, T value) => writer.Write(JsonSerializer.Serialize(value, Json));

    public static T ReadJson<T>(BinaryReader reader) => JsonSerializer.Deserialize<T>(reader.ReadString(), Json) ?? throw new InvalidDataException("A record is missing.");

    public static void WriteFloats(BinaryWriter writer, ReadOnlySpan<float> values) => writer.Write(MemoryMarshal.AsBytes(values));

    public static float[] ReadFloats(BinaryReader reader, int count)
    {
        if ((long)count * sizeof(float) > reader.BaseStream.Length - reader.BaseStream.Position)
        {
            throw new InvalidDataException("It holds fewer weights than its network has.");
        }

        float[] values = new float[count];
        reader.BaseStream.ReadExactly(MemoryMarshal.AsBytes(values.AsSpan()));
        return values.All(float.IsFinite) ? values : throw new InvalidDataException("A weight is not a finite number.");
    }

    public void Write(Stream stream, Action<BinaryWriter> writeContents)
    {
        using MemoryStream contents = new();
        using BinaryWriter inner = new(contents);
        writeContents(inner);
        if (contents.Length > MaxBytes)
        {
            throw new InvalidOperationException($"The {Kind} takes {contents.Length} bytes, and the limit is {MaxBytes}.");
        }

        ReadOnlySpan<byte> bytes = contents.GetBuffer().AsSpan(0, (int)contents.Length);
        using BinaryWriter writer = new(stream, Encoding.UTF8, leaveOpen: true);
        writer.Write(Encoding.ASCII.GetBytes(Magic));
        writer.Write(Version);
        writer.Write(bytes.Length);
        writer.Write(bytes);
        writer.Write(SHA256.HashData(bytes));
    }

    public T Read<T>(Stream stream, string name, Func<BinaryReader, T> readContents)
    {
        MemoryStream? contents = null;
        try
        {
            using BinaryReader reader = new(contents = ReadChecked(stream, name));
            return readContents(reader);
        }
        catch (EndOfStreamException error)
        {
            throw new DiffQecFormatException($"{name}: the {Kind} is cut short.", error);
        }
        catch (Exception error) when (error is InvalidDataException or JsonException or OverflowException || error.GetType() == typeof(FormatException)
            || (error is IOException && contents is not null))
        {
            throw new DiffQecFormatException($"{name}: the {Kind} is damaged. {error.Message}", error);
        }
    }

    private MemoryStream ReadChecked(Stream stream, string name)
    {
        byte[] header = new byte[HeaderBytes];
        stream.ReadExactly(header);
        if (Encoding.ASCII.GetString(header, 0, Magic.Length) != Magic)
        {
            throw new DiffQecFormatException($"{name} is not a DiffQEC {Kind}.");
        }

        int version = BinaryPrimitives.ReadInt32LittleEndian(header.AsSpan(8));
        if (version < 1 || version > Version)
        {
            throw new DiffQecFormatException($"{name}: the {Kind} has format version {version}, and this release reads up to version {Version}. Use a newer release.");
        }

        uint length = BinaryPrimitives.ReadUInt32LittleEndian(header.AsSpan(12));
        if (length > MaxBytes)
        {
            throw new DiffQecFormatException($"{name}: the {Kind} is too large. It unpacks to {length} bytes, and the limit is {MaxBytes}.");
        }

        // Memory grows with the bytes that really come, not with the length that the header claims.
        MemoryStream contents = new();
        byte[] buffer = new byte[1 << 16];
        while (contents.Length < length)
        {
            int count = (int)Math.Min(buffer.Length, length - contents.Length);
            stream.ReadExactly(buffer, 0, count);
            contents.Write(buffer, 0, count);
        }

        byte[] hash = new byte[SHA256.HashSizeInBytes];
        stream.ReadExactly(hash);
        if (!SHA256.HashData(contents.GetBuffer().AsSpan(0, (int)length)).AsSpan().SequenceEqual(hash))
        {
            throw new DiffQecFormatException($"{name}: the {Kind} was altered or damaged after it was saved. Its checksum does not match.");
        }

        contents.Position = 0;
        return contents;
    }
}
