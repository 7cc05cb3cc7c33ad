namespace Microsoft.ML.DiffQec;

/// <summary>What each row of a file of numbers holds.</summary>
/// <param name="Width">Its values.</param>
/// <param name="Meaning">Says why that many, such as "one for each measurement of memory.stim".</param>
/// <param name="AreProbabilities">Whether they lie from 0 to 1. Otherwise they are any finite numbers.</param>
internal sealed record ValueLayout(int Width, string Meaning, bool AreProbabilities = true)
{
    public override string ToString() => FormattableString.Invariant($"{Width} values a row, {Meaning}");

    /// <summary>What is wrong with a value, or null.</summary>
    public string? Fault(double value) => AreProbabilities
        ? value is >= 0 and <= 1 ? null : PackedRecords.NotProbability(value)
        : float.IsFinite((float)value) ? null : FormattableString.Invariant($"expected a number, but got {value}.");
}

/// <summary>Reads rows of numbers from CSV or from NumPy's .npy, forwards only.</summary>
internal abstract class ValueReader(string name, ValueLayout layout)
{
    public string Name => name;

    public int Width => layout.Width;

    protected ValueLayout Layout => layout;

    /// <summary>Tells the format by the first bytes.</summary>
    public static ValueReader Open(Stream stream, string name, ValueLayout layout)
    {
        if (layout.Width == 0)
        {
            throw new DiffQecFormatException($"{name}: there is nothing to read, since it would have {layout}.");
        }

        byte[] head = new byte[NpyHeader.Magic.Length];
        head = head[..stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false)];
        return head.AsSpan().SequenceEqual(NpyHeader.Magic) ? new NpyReader(stream, name, layout)
            : head is [(byte)'P', (byte)'K', 3, 4, ..] ? throw new DiffQecFormatException(
                $"{name}: expected CSV or .npy, but this is a zip archive, such as .npz. Write it with numpy.save.")
            : new CsvValueReader(new ResumedStream(head, stream), name, layout);
    }

    /// <summary>Fills whole rows, and returns how many: fewer than there is room for only at the end.</summary>
    public abstract int Read(Span<float> rows);

    public virtual void Skip(long rows)
    {
        float[] row = new float[Width];
        while (rows > 0 && Read(row) > 0)
        {
            rows--;
        }
    }
}
