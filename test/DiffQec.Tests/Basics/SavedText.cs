using System.Text;

namespace DiffQec.Tests;

/// <summary>The ways in which editors and shells save the same text.</summary>
internal static class SavedText
{
    public static IEnumerable<byte[]> Variants(string text)
    {
        string windows = text.Replace("\n", "\r\n", StringComparison.Ordinal);
        Encoding[] encodings = [Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode, Encoding.UTF32];
        foreach (string saved in new[] { text, windows, text.Replace('\n', '\r'), text[..^1], windows[..^2] })
        {
            foreach (Encoding encoding in encodings)
            {
                yield return [.. encoding.Preamble, .. encoding.GetBytes(saved)];
            }

            foreach (Encoding encoding in encodings[..^1])
            {
                yield return encoding.GetBytes(saved);
            }
        }
    }

    /// <summary>The bytes after a few seeded insertions, deletions, replacements and cuts.</summary>
    public static byte[] Mutate(byte[] original, Random random)
    {
        ReadOnlySpan<byte> telling = "0123456789DLM^{}()[]#,;.-e\" \t\r\n"u8;
        List<byte> bytes = [.. original];
        for (int edits = random.Next(1, 5); edits > 0 && bytes.Count > 0; edits--)
        {
            int at = random.Next(bytes.Count);
            byte value = random.Next(4) == 0 ? (byte)random.Next(256) : telling[random.Next(telling.Length)];
            int removed = random.Next(20) == 0 ? bytes.Count - at : random.Next(2);
            bytes.RemoveRange(at, removed);
            bytes.InsertRange(at, Enumerable.Repeat(value, random.Next(20) == 0 ? 30 : random.Next(2)));
        }

        return [.. bytes];
    }
}
