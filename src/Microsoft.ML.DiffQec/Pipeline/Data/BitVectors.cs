using System.Buffers.Binary;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Microsoft.ML.Data;

namespace Microsoft.ML.DiffQec;

/// <summary>Between packed bits and the vectors of a data view.</summary>
internal static class BitVectors
{
    private const int BitsAtOnce = 16;

    /// <summary>
    /// Packs whole groups of values until one holds anything but 0 and 1, and returns how many values that was.
    /// </summary>
    public static int PackWhileValid<T>(ReadOnlySpan<T> values, Span<byte> packed)
    {
        int start = 0;
        for (; start + BitsAtOnce <= values.Length; start += BitsAtOnce)
        {
            uint ones = 0;
            uint zeros = 0;
            for (int lane = 0; lane < BitsAtOnce; lane += Vector128<T>.Count)
            {
                Vector128<T> group = Vector128.Create(values[(start + lane)..]);
                ones |= Vector128.Equals(group, Vector128<T>.One).ExtractMostSignificantBits() << lane;
                zeros |= Vector128.Equals(group, Vector128<T>.Zero).ExtractMostSignificantBits() << lane;
            }

            if ((ones | zeros) != ushort.MaxValue)
            {
                break;
            }

            BinaryPrimitives.WriteUInt16LittleEndian(packed[(start >> 3)..], (ushort)ones);
        }

        return start;
    }

    /// <inheritdoc cref="Unpack"/>
    public static void Copy(ReadOnlySpan<float> values, ref VBuffer<float> destination)
    {
        VBufferEditor<float> editor = VBufferEditor.Create(ref destination, values.Length);
        values.CopyTo(editor.Values);
        destination = editor.Commit();
    }

    /// <summary>Writes a dense vector, reusing the destination's memory.</summary>
    public static void Unpack(ReadOnlySpan<byte> packed, int length, ref VBuffer<bool> destination)
    {
        VBufferEditor<bool> editor = VBufferEditor.Create(ref destination, length);
        Span<byte> bytes = MemoryMarshal.AsBytes(editor.Values);
        for (int index = 0; index < length >> 3; index++)
        {
            // Copy the byte eight times, keep bit k of copy k, and carry it to the top of its copy.
            ulong kept = (packed[index] * 0x0101010101010101UL) & 0x8040201008040201;
            BinaryPrimitives.WriteUInt64LittleEndian(
                bytes[(index << 3)..], ((kept + 0x7F7F7F7F7F7F7F7F) >> 7) & 0x0101010101010101);
        }

        for (int slot = length & ~7; slot < length; slot++)
        {
            editor.Values[slot] = Bits.Get(packed, slot);
        }

        destination = editor.Commit();
    }
}
