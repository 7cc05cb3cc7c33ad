using System.Globalization;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Reads an array whose first axis is the rows. Its other axes are flattened, and a complex number is two values.
/// </summary>
internal sealed class NpyReader : ValueReader
{
    private readonly NpyHeader _header;
    private readonly char _kind;
    private readonly int _valueBytes;
    private readonly long _rowCount;
    private readonly Stream _stream;
    private byte[] _bytes = [];
    private long _row;

    /// <param name="stream">The file, after its magic.</param>
    /// <param name="name">What messages call it.</param>
    /// <param name="layout">What it must hold.</param>
    public NpyReader(Stream stream, string name, ValueLayout layout)
        : base(name, layout)
    {
        _header = NpyHeader.Read(stream, name);
        _ = int.TryParse(_header.Type.AsSpan(2), CultureInfo.InvariantCulture, out int size);
        (_kind, int parts) = _header.Type[1] == 'c' && !layout.AreProbabilities ? ('f', 2) : (_header.Type[1], 1);
        _valueBytes = size / parts;
        if ((_kind, _valueBytes) is not (('f', 2 or 4 or 8) or ('b' or 'u' or 'i', 1 or 2 or 4 or 8)))
        {
            throw new DiffQecFormatException($"{name}: expected real numbers, but the array's type is {_header.Type}.");
        }

        // One axis is a single row, unless a row has one value.
        long[] shape = _header.Shape is [long only] && only * parts == Width ? [1, only] : _header.Shape;
        if (shape.Length == 0 || shape[1..].Aggregate((double)parts, (product, axis) => product * axis) != Width)
        {
            string hint = shape is [long rows, _] && rows * parts == Width ? " Transpose it." : "";
            throw new DiffQecFormatException($"{name}: expected {layout}, but the array's shape is {_header}.{hint}");
        }

        (_rowCount, _stream) = (shape[0], _header.IsColumnMajor ? Transposed(stream, shape, size) : stream);
    }

    private long RowBytes => (long)Width * _valueBytes;

    public override int Read(Span<float> rows)
    {
        int count = (int)Math.Min(rows.Length / Width, _rowCount - _row);
        rows = rows[..(count * Width)];
        Span<byte> bytes = GrowingBuffer.Take(ref _bytes, checked(rows.Length * _valueBytes));
        int length = _stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
        if (length < bytes.Length)
        {
            throw CutShort(_row + (length / RowBytes));
        }

        for (int start = 0; start < bytes.Length && _header.Type[0] == '>'; start += _valueBytes)
        {
            bytes.Slice(start, _valueBytes).Reverse();
        }

        Convert(bytes, rows);
        int place = Layout.AreProbabilities ? VaryingErrors.FindInvalid(rows) : FindInfinite(rows);
        if (place >= 0)
        {
            throw new DiffQecFormatException(FormattableString.Invariant(
                $"{Name}, [{_row + (place / Width)}, {place % Width}]: {Layout.Fault(rows[place])}"));
        }

        _row += count;
        return count;
    }

    public override void Skip(long rows)
    {
        if (!_stream.CanSeek)
        {
            base.Skip(rows);
            return;
        }

        rows = Math.Min(rows, _rowCount - _row);
        (_stream.Position, _row) = (_stream.Position + (rows * RowBytes), _row + rows);
    }

    private static int FindInfinite(ReadOnlySpan<float> values)
    {
        int place = values.Length - 1;
        while (place >= 0 && float.IsFinite(values[place]))
        {
            place--;
        }

        return place;
    }

    private void Convert(ReadOnlySpan<byte> bytes, Span<float> values)
    {
        static void From<T>(ReadOnlySpan<byte> bytes, Span<float> values)
            where T : unmanaged, System.Numerics.INumberBase<T> =>
            TensorPrimitives.ConvertTruncating(MemoryMarshal.Cast<byte, T>(bytes), values);

        Action<ReadOnlySpan<byte>, Span<float>> convert = (_kind, _valueBytes) switch
        {
            ('f', 2) => From<Half>,
            ('f', 4) => From<float>,
            ('f', _) => From<double>,
            ('i', 1) => From<sbyte>,
            ('i', 2) => From<short>,
            ('i', 4) => From<int>,
            ('i', _) => From<long>,
            (_, 1) => From<byte>,
            (_, 2) => From<ushort>,
            (_, 4) => From<uint>,
            _ => From<ulong>,
        };
        convert(bytes, values);
    }

    /// <summary>A row lies all over such a file, so the whole is read.</summary>
    private MemoryStream Transposed(Stream stream, long[] shape, int itemBytes)
    {
        if ((double)shape[0] * RowBytes > StoredFormat.MaxBytes)
        {
            throw new DiffQecFormatException(
                $"{Name}: an array in Fortran's order may take up to 1 GiB. Save numpy.ascontiguousarray of it.");
        }

        using MemoryStream source = new();
        stream.CopyTo(source);
        byte[] target = source.Length < shape[0] * RowBytes ? throw CutShort(0) : new byte[shape[0] * RowBytes];
        for (int item = 0; item < target.Length / itemBytes; item++)
        {
            (long rest, long place) = (item, 0);
            foreach (long size in shape)
            {
                (rest, place) = (rest / size, (place * size) + (rest % size));
            }

            source.GetBuffer().AsSpan(item * itemBytes, itemBytes).CopyTo(target.AsSpan((int)place * itemBytes));
        }

        return new(target);
    }

    private DiffQecFormatException CutShort(long row) => new(FormattableString.Invariant(
        $"{Name}: the array's shape is {_header}, but the file ends in row {row}."));
}
