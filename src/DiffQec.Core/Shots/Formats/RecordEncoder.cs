using System.Buffers;
using System.Buffers.Binary;
using System.Buffers.Text;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Turns packed records into the bytes of a format, and holds those until they are moved to a stream.
/// </summary>
internal sealed class RecordEncoder
{
    private const int LongestIndex = 10;

    private readonly ArrayBufferWriter<byte> _pending = new();
    private readonly ShotFormat _format;
    private readonly RecordLayout _layout;

    /// <summary>The ptb64 group being filled: [bit, shot].</summary>
    private readonly byte[] _group;
    private int _shotsInGroup;

    public RecordEncoder(ShotFormat format, RecordLayout layout)
    {
        (_format, _layout) = (format, layout);
        _group = format == ShotFormat.Ptb64 ? new byte[layout.BitCount * sizeof(ulong)] : [];
        for (int bit = 0; format == ShotFormat.Csv && bit < layout.BitCount; bit++)
        {
            AppendName(bit);
            Append(bit + 1 < layout.BitCount ? ',' : '\n');
        }
    }

    public int PendingBytes => _pending.WrittenCount;

    public void MoveTo(Stream stream)
    {
        stream.Write(_pending.WrittenSpan);
        _pending.ResetWrittenCount();
    }

    public void Append(ReadOnlySpan<byte> record)
    {
        switch (_format)
        {
            case ShotFormat.ZeroOne:
                AppendDigits(record);
                break;
            case ShotFormat.B8:
                _pending.Write(record);
                break;
            case ShotFormat.R8:
                AppendRuns(record);
                break;
            case ShotFormat.Hits:
                AppendHits(record);
                break;
            case ShotFormat.Dets:
                AppendDets(record);
                break;
            case ShotFormat.Ptb64:
                AppendToGroup(record);
                break;
            default:
                AppendRow(record);
                break;
        }
    }

    private void AppendDigits(ReadOnlySpan<byte> record)
    {
        const ulong EachByte = 0x0101010101010101;
        Span<byte> text = _pending.GetSpan((8 * record.Length) + 1);
        for (int index = 0; index < record.Length; index++)
        {
            // Byte k keeps bit k of its copy, and adding 0x7F carries that bit to the top of the byte.
            ulong spread = ((((record[index] * EachByte) & 0x8040201008040201) + (0x7F * EachByte)) >> 7) & EachByte;
            BinaryPrimitives.WriteUInt64LittleEndian(text[(8 * index)..], spread + ('0' * EachByte));
        }

        text[_layout.BitCount] = (byte)'\n';
        _pending.Advance(_layout.BitCount + 1);
    }

    private void AppendRow(ReadOnlySpan<byte> record)
    {
        int length = Math.Max(1, 2 * _layout.BitCount);
        Span<byte> text = _pending.GetSpan(length);
        for (int bit = 0; bit < _layout.BitCount; bit++)
        {
            text[2 * bit] = (byte)(Bits.Get(record, bit) ? '1' : '0');
            text[(2 * bit) + 1] = (byte)',';
        }

        text[length - 1] = (byte)'\n';
        _pending.Advance(length);
    }

    private void AppendRuns(ReadOnlySpan<byte> record)
    {
        int position = 0;
        foreach (int bit in Bits.Ones(record))
        {
            AppendRun(bit - position);
            position = bit + 1;
        }

        AppendRun(_layout.BitCount - position);
    }

    private void AppendRun(int zeros)
    {
        for (; zeros >= R8Reader.LongRun; zeros -= R8Reader.LongRun)
        {
            Append((char)R8Reader.LongRun);
        }

        Append((char)zeros);
    }

    private void AppendHits(ReadOnlySpan<byte> record)
    {
        int start = PendingBytes;
        foreach (int bit in Bits.Ones(record))
        {
            if (PendingBytes > start)
            {
                Append(',');
            }

            AppendIndex(bit);
        }

        Append('\n');
    }

    private void AppendDets(ReadOnlySpan<byte> record)
    {
        _pending.Write("shot"u8);
        foreach (int bit in Bits.Ones(record))
        {
            Append(' ');
            AppendName(bit);
        }

        Append('\n');
    }

    private void AppendToGroup(ReadOnlySpan<byte> record)
    {
        foreach (int bit in Bits.Ones(record))
        {
            Bits.Set(_group, (bit * Ptb64Reader.GroupShots) + _shotsInGroup);
        }

        if (++_shotsInGroup == Ptb64Reader.GroupShots)
        {
            _pending.Write(_group);
            Array.Clear(_group);
            _shotsInGroup = 0;
        }
    }

    private void AppendName(int bit)
    {
        Append(bit < _layout.Detectors ? _layout.Letter : 'L');
        AppendIndex(bit < _layout.Detectors ? bit : bit - _layout.Detectors);
    }

    private void AppendIndex(int index)
    {
        Utf8Formatter.TryFormat(index, _pending.GetSpan(LongestIndex), out int length);
        _pending.Advance(length);
    }

    private void Append(char value)
    {
        _pending.GetSpan(1)[0] = (byte)value;
        _pending.Advance(1);
    }
}
