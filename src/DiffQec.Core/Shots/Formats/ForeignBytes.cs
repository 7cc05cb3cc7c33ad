using System.Buffers;

namespace Microsoft.ML.DiffQec;

/// <summary>Knows other files by their first bytes, since the binary formats have no header and take any.</summary>
internal static class ForeignBytes
{
    public const int MostBytes = 1 << 12;

    // Random bytes are text this long, with a line break, less often than once in 10^13.
    private const int LeastText = 32;

    private static readonly SearchValues<byte> Text =
        SearchValues.Create([.. "\t\r\n"u8, .. Enumerable.Range(' ', 95).Select(code => (byte)code)]);

    /// <summary>Completes "this is", or gives null if the bytes may be shots.</summary>
    public static string? Explain(ReadOnlySpan<byte> start, RecordLayout layout)
    {
        if (start is [0x93, .. var rest] && rest.StartsWith("NUMPY"u8))
        {
            return "a .npy file. Write numpy.packbits(shots, axis=1, bitorder='little') with tofile.";
        }

        start = start[..Math.Min(start.Length, MostBytes)];
        start = start is [0xEF, 0xBB, 0xBF, .. var unmarked] ? unmarked : start;
        if (start.ContainsAnyExcept(Text))
        {
            return null;
        }

        int end = start.IndexOfAny("\r\n"u8);
        bool isZeroOne = !start.ContainsAnyExcept("01\r\n"u8) && start.ContainsAny("01"u8);
        bool isText = end < 0
            ? start.Length == MostBytes
            : start.Length >= LeastText || (isZeroOne && end == layout.BitCount && start.Length > 4);
        string format = isZeroOne ? "01"
            : start.StartsWith("shot"u8) ? "dets"
            : start.IndexOfAnyInRange((byte)'A', (byte)'z') < 0 && (end == 0 || start.IndexOf("\n\n"u8) >= 0) ? "hits"
            : "FORMAT";
        return isText ? $"text. Name its format, which the tool takes as {layout.FormatFlag} {format}." : null;
    }
}
