using System.Buffers;
using System.Globalization;
using System.Runtime.InteropServices;

namespace Microsoft.ML.DiffQec;

/// <summary>Writes rows of 32-bit floats, as .npy where the path says so and otherwise as CSV.</summary>
internal sealed class ValueWriter
{
    private readonly Stream _stream;
    private readonly long[] _rowShape;
    private readonly int _width;
    private readonly ArrayBufferWriter<byte>? _text;
    private long _rows;

    /// <param name="stream">It stays open.</param>
    /// <param name="path">Its path, if it has one.</param>
    /// <param name="rowShape">The axes of a row.</param>
    public ValueWriter(Stream stream, string? path, params long[] rowShape)
    {
        (_stream, _rowShape, _width) = (stream, rowShape, (int)rowShape.Aggregate((size, axis) => size * axis));
        if (path?.EndsWith(".npy", StringComparison.OrdinalIgnoreCase) != true)
        {
            _text = new();
        }
        else
        {
            Header.Write(stream.CanSeek ? stream : throw new DiffQecFormatException($"{path}: .npy needs a file."));
        }
    }

    private NpyHeader Header => new("<f4", false, [_rows, .. _rowShape]);

    public void Write(ReadOnlySpan<float> rows)
    {
        _rows += rows.Length / Math.Max(_width, 1);
        for (int index = 0; index < rows.Length && _text is not null; index++)
        {
            Span<byte> room = _text.GetSpan(32);
            rows[index].TryFormat(room, out int length, default, CultureInfo.InvariantCulture);
            room[length] = (byte)((index + 1) % _width == 0 ? '\n' : ',');
            _text.Advance(length + 1);
        }

        _stream.Write(_text is null ? MemoryMarshal.AsBytes(rows) : _text.WrittenSpan);
        _text?.ResetWrittenCount();
    }

    public void Complete()
    {
        if (_text is null)
        {
            _stream.Position = 0;
            Header.Write(_stream);
        }

        _stream.Flush();
    }
}
