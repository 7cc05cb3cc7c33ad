using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Microsoft.ML.DiffQec;

/// <summary>Between up to 64 packed records and their slices: a word for each bit, across the records.</summary>
/// <remarks>Each lane of a vector holds a square of 64 by 64 bits, and the squares are transposed together.</remarks>
internal static class BitSlices
{
    public const int Records = 64;

    /// <summary>The words that the slices of so many bits need.</summary>
    public static int Room(int bitCount) => (bitCount + 63) & -64;

    /// <param name="records">[record, byte]</param>
    /// <param name="count">The number of records.</param>
    /// <param name="slices">Receives the slices. Its length is the <see cref="Room"/> of a record.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Slice(ReadOnlySpan<byte> records, int count, Span<ulong> slices)
    {
        Span<Vector<ulong>> rows = stackalloc Vector<ulong>[Records];
        Span<ulong> words = MemoryMarshal.Cast<Vector<ulong>, ulong>(rows);
        for (int start = 0, size = records.Length / count; start < size; start += Vector<byte>.Count)
        {
            int bytes = Math.Min(Vector<byte>.Count, size - start);
            rows[(bytes < Vector<byte>.Count ? 0 : count)..].Clear();
            for (int record = 0; record < count; record++)
            {
                Copy(records.Slice((record * size) + start, bytes), MemoryMarshal.AsBytes(rows[record..]));
            }

            Transpose(rows);
            for (int lane = 0; 8 * lane < bytes; lane++)
            {
                Span<ulong> square = slices.Slice((8 * start) + (Records * lane), Records);
                for (int bit = 0; bit < Records; bit++)
                {
                    square[bit] = words[(bit * Vector<ulong>.Count) + lane];
                }
            }
        }
    }

    /// <summary>The inverse of <see cref="Slice"/>. The slices past the last bit are zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Join(ReadOnlySpan<ulong> slices, int count, Span<byte> records)
    {
        Span<Vector<ulong>> rows = stackalloc Vector<ulong>[Records];
        Span<ulong> words = MemoryMarshal.Cast<Vector<ulong>, ulong>(rows);
        for (int start = 0, size = records.Length / count; start < size; start += Vector<byte>.Count)
        {
            int bytes = Math.Min(Vector<byte>.Count, size - start);
            for (int lane = 0; 8 * lane < bytes; lane++)
            {
                ReadOnlySpan<ulong> square = slices.Slice((8 * start) + (Records * lane), Records);
                for (int bit = 0; bit < Records; bit++)
                {
                    words[(bit * Vector<ulong>.Count) + lane] = square[bit];
                }
            }

            Transpose(rows);
            for (int record = 0; record < count; record++)
            {
                Copy(MemoryMarshal.AsBytes(rows[record..])[..bytes], records[((record * size) + start)..]);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Copy(ReadOnlySpan<byte> from, Span<byte> to)
    {
        if (from.Length == Vector<byte>.Count)
        {
            new Vector<byte>(from).CopyTo(to);
        }
        else
        {
            from.CopyTo(to);
        }
    }

    /// <summary>Swaps the two off-diagonal quarters of ever smaller squares.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Transpose(Span<Vector<ulong>> rows)
    {
        Vector<ulong> mask = new(uint.MaxValue);
        for (int half = Records / 2; half > 0; half /= 2, mask ^= mask << half)
        {
            for (int row = 0; row < Records; row = (row + half + 1) & ~half)
            {
                Vector<ulong> moved = ((rows[row] >> half) ^ rows[row + half]) & mask;
                rows[row] ^= moved << half;
                rows[row + half] ^= moved;
            }
        }
    }
}
