using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Microsoft.ML.DiffQec;

/// <summary>What precedes the numbers in a .npy file.</summary>
/// <param name="Type">NumPy's name for the type, such as <c>&lt;f4</c>.</param>
/// <param name="IsColumnMajor">Whether the first axis runs fastest.</param>
/// <param name="Shape">The size of each axis.</param>
internal sealed partial record NpyHeader(string Type, bool IsColumnMajor, long[] Shape)
{
    private const int MostBytes = 1 << 16;
    private const int WrittenBytes = 128;

    public static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    /// <summary>Reads from after the <see cref="Magic"/>. The header is matched, and never evaluated.</summary>
    public static NpyHeader Read(Stream stream, string name)
    {
        try
        {
            Span<byte> start = stackalloc byte[6];
            start.Clear();
            stream.ReadExactly(start[..2]);
            stream.ReadExactly(start.Slice(2, start[0] == 1 ? 2 : 4));
            byte[] bytes = new byte[Math.Min(BinaryPrimitives.ReadUInt32LittleEndian(start[2..]), MostBytes)];
            stream.ReadExactly(bytes);
            string text = Encoding.UTF8.GetString(bytes);
            (Match type, Match shape) = (TypeEntry().Match(text), ShapeEntry().Match(text));
            return type.Success && shape.Success
                ? new(
                    type.Groups[1].Value,
                    OrderEntry().IsMatch(text),
                    [.. shape.Groups[1].Captures.Select(size => long.Parse(size.Value, CultureInfo.InvariantCulture))])
                : throw new DiffQecFormatException($"{name}: expected an array of plain numbers in the .npy header.");
        }
        catch (EndOfStreamException cause)
        {
            throw new DiffQecFormatException($"{name}: the .npy header is cut short.", cause);
        }
    }

    /// <summary>It has the same length whatever the shape, so it can be written again once that is known.</summary>
    public void Write(Stream stream)
    {
        string text = $"{{'descr': '{Type}', 'fortran_order': False, 'shape': {this}, }}";
        stream.Write([.. Magic, 1, 0, WrittenBytes - 10, 0]);
        stream.Write(Encoding.ASCII.GetBytes(text.PadRight(WrittenBytes - 11) + "\n"));
    }

    /// <summary>The shape, as Python writes it.</summary>
    public override string ToString() => $"({string.Join(", ", Shape)}{(Shape.Length == 1 ? "," : "")})";

    [GeneratedRegex(@"'descr':\s*'([<>|=][A-Za-z][0-9]{0,2})'")]
    private static partial Regex TypeEntry();

    [GeneratedRegex(@"'fortran_order':\s*True")]
    private static partial Regex OrderEntry();

    [GeneratedRegex(@"'shape':\s*\((?:\s*([0-9]{1,15})L?\s*(?:,|(?=\))))*\s*\)")]
    private static partial Regex ShapeEntry();
}
