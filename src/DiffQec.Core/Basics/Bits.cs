using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.DiffQec;

/// <summary>Bits packed as Stim's b8 format packs them: least significant first, with zero padding.</summary>
internal static class Bits
{
    public static int ByteCount(int bitCount) => (bitCount + 7) >> 3;

    public static bool Get(ReadOnlySpan<byte> packed, int index) => (packed[index >> 3] & (1 << (index & 7))) != 0;

    public static void Set(Span<byte> packed, int index) => packed[index >> 3] |= (byte)(1 << (index & 7));

    public static void Flip(Span<byte> packed, int index) => packed[index >> 3] ^= (byte)(1 << (index & 7));

    public static void FlipAll(Span<byte> packed, ReadOnlySpan<int> indices)
    {
        foreach (int index in indices)
        {
            Flip(packed, index);
        }
    }

    /// <summary>Fills <paramref name="target"/> with so many bits from any place on, and zeros after them.</summary>
    public static void Extract(ReadOnlySpan<byte> packed, int first, int count, Span<byte> target)
    {
        target = target[..ByteCount(count)];
        (int start, int shift, int done) = (first >> 3, first & 7, 0);
        for (; done + sizeof(ulong) <= target.Length; done += sizeof(ulong) - 1)
        {
            BinaryPrimitives.WriteUInt64LittleEndian(target[done..], WordAt(packed, start + done) >> shift);
        }

        for (ulong word = WordAt(packed, start + done) >> shift; done < target.Length; word >>= 8)
        {
            target[done++] = (byte)word;
        }

        if (count % 8 != 0)
        {
            target[^1] &= (byte)((1 << (count % 8)) - 1);
        }
    }

    /// <summary>Puts bits at any place of a target that is zero from there on, and has a byte to spare.</summary>
    public static void Append(ReadOnlySpan<byte> packed, Span<byte> target, int first)
    {
        target = target.Slice(first >> 3, packed.Length + 1);
        int shift = first & 7;
        if (shift == 0)
        {
            packed.CopyTo(target);
            return;
        }

        for (int index = 0; index < packed.Length; index++)
        {
            target[index] |= (byte)(packed[index] << shift);
            target[index + 1] = (byte)(packed[index] >> (8 - shift));
        }
    }

    /// <summary>Replaces <paramref name="indices"/> by those of the one-bits that the mask has too.</summary>
    public static void ListCommonOnes(ReadOnlySpan<byte> packed, ReadOnlySpan<byte> mask, List<int> indices)
    {
        indices.Clear();
        for (int start = 0; start < mask.Length; start += sizeof(ulong))
        {
            for (ulong word = WordAt(packed[..mask.Length], start) & WordAt(mask, start); word != 0; word &= word - 1)
            {
                indices.Add((8 * start) + System.Numerics.BitOperations.TrailingZeroCount(word));
            }
        }
    }

    /// <summary>The indices of the one-bits, ascending.</summary>
    public static OneBits Ones(ReadOnlySpan<byte> packed) => new(packed);

    /// <summary>Eight bytes, or those that are left.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong WordAt(ReadOnlySpan<byte> packed, int start)
    {
        if (packed.Length - start >= sizeof(ulong))
        {
            return BinaryPrimitives.ReadUInt64LittleEndian(packed[start..]);
        }

        ulong word = 0;
        for (int index = start; index < packed.Length; index++)
        {
            word |= (ulong)packed[index] << (8 * (index - start));
        }

        return word;
    }

    internal ref struct OneBits(ReadOnlySpan<byte> packed)
    {
        private ReadOnlySpan<byte> _rest = packed;
        private ulong _word;
        private int _wordStart = -64;

        public int Current { get; private set; }

        public readonly OneBits GetEnumerator() => this;

        public bool MoveNext()
        {
            while (_word == 0)
            {
                if (_rest.IsEmpty)
                {
                    return false;
                }

                LoadWord();
            }

            Current = _wordStart + System.Numerics.BitOperations.TrailingZeroCount(_word);
            _word &= _word - 1;
            return true;
        }

        private void LoadWord()
        {
            _wordStart += 64;
            _word = WordAt(_rest, 0);
            _rest = _rest[Math.Min(_rest.Length, sizeof(ulong))..];
        }
    }
}
