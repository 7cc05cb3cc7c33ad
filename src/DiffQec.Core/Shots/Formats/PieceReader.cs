using System.Globalization;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Reads very long records a piece at a time. In the b8 and 01 formats no more than a piece is ever held, and a pipe's
/// bits are passed on as they come. A record of another format is read whole, at a bit for each detector.
/// </summary>
internal sealed class PieceReader
{
    private const int PieceBytes = 1 << 16;

    private readonly Stream _stream;
    private readonly RecordLayout _layout;
    private readonly RecordReader? _whole;
    private readonly byte[] _piece;
    private readonly byte[]? _text;
    private (int Next, int End) _unread;
    private long _offset;
    private int _given;

    public PieceReader(Stream stream, string name, ShotFormat format, RecordLayout layout)
    {
        (Name, _layout) = (name, layout);
        _stream = format == ShotFormat.ZeroOne ? TextInput.OpenUtf8(stream, name) : stream;
        _text = format == ShotFormat.ZeroOne ? new byte[PieceBytes] : null;
        _whole = format is ShotFormat.B8 or ShotFormat.ZeroOne ? null : RecordReader.Create(stream, name, format);
        _piece = new byte[_whole is null ? PieceBytes : layout.Bytes];
    }

    public string Name { get; }

    /// <summary>
    /// The next bits, packed and padded with zeros. They lie within one record, and are none only where the input ends.
    /// </summary>
    public ReadOnlySpan<byte> Read(out int count)
    {
        int left = _layout.BitCount - _given;
        int size = Math.Min(PieceBytes, Bits.ByteCount(left));
        (int first, count) = _whole is not null ? ReadWhole(left, size)
            : _text is not null ? (0, ReadDigits(left))
            : (0, ReadBytes(left, size));
        _given = (_given + count) % _layout.BitCount;
        return _piece.AsSpan(first, Bits.ByteCount(count));
    }

    private (int First, int Count) ReadWhole(int left, int size) =>
        _given > 0 || _whole!.Read(_layout, _piece, 1) > 0 ? (_given / 8, Math.Min(left, 8 * size)) : (0, 0);

    private int ReadBytes(int left, int size)
    {
        int length = _offset == 0
            ? _stream.ReadAtLeast(_piece.AsSpan(0, size), Math.Min(size, ForeignBytes.MostBytes), false)
            : _stream.Read(_piece, 0, size);
        ReadOnlySpan<byte> start = _piece.AsSpan(0, Math.Min(length, ForeignBytes.MostBytes));
        if (_offset == 0 && ForeignBytes.Explain(start, _layout) is string cause)
        {
            throw new DiffQecFormatException($"{Name}: expected the b8 format, but this is {cause}");
        }

        _offset += length;
        return 8 * length <= left || _piece[length - 1] >> (left % 8) == 0
            ? Math.Min(left, 8 * length)
            : throw Error($"expected a b8 record of {_layout}, but a bit beyond those is set.");
    }

    /// <summary>Takes the digits that have come, up to the end of the record and then of its line.</summary>
    private int ReadDigits(int left)
    {
        Array.Clear(_piece, 0, (PieceBytes / 8) + 1);
        int count = 0;
        while (count == 0 || count == left || (_unread.Next < _unread.End && count < PieceBytes))
        {
            if (_unread.Next == _unread.End && (_unread = (0, _stream.Read(_text))).End == 0)
            {
                break;
            }

            byte character = _text![_unread.Next++];
            _offset++;
            (bool isDigit, bool endsLine) = ((char)character is '0' or '1', (char)character is '\n' or '\r');
            if (isDigit && count < left)
            {
                _piece[count >> 3] |= (byte)((character & 1) << (count & 7));
                count++;
            }
            else if (endsLine && count == left)
            {
                break;
            }
            else if (endsLine ? _given + count > 0 : (char)character is not (' ' or '\t'))
            {
                throw isDigit ? Error($"expected {_layout}, but the line goes on.")
                    : endsLine ? Error($"expected {_layout}, but got {_given + count}.")
                    : Error($"expected only 0 and 1, but got {TextInput.Quote([character])}.");
            }
        }

        return count;
    }

    private DiffQecFormatException Error(FormattableString cause) => new(string.Create(
        CultureInfo.InvariantCulture,
        $"{Name}, byte {_offset - 1}: {FormattableString.Invariant(cause)} {_layout.Advice}"));
}
