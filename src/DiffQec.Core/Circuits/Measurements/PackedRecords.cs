namespace Microsoft.ML.DiffQec;

/// <summary>Checks the spans of shots that a caller gives.</summary>
internal static class PackedRecords
{
    /// <summary>The number of whole records of so many bits, each padded with zeros.</summary>
    public static int Count(ReadOnlySpan<byte> records, int bitCount, string noun, string argument)
    {
        int size = Bits.ByteCount(bitCount);
        if (size == 0 ? !records.IsEmpty : records.Length % size != 0)
        {
            throw new ArgumentException(
                $"Expected whole shots of {size} bytes for {bitCount} {noun}, but got {records.Length} bytes.",
                argument);
        }

        int count = records.Length / Math.Max(size, 1);
        for (int shot = 0; shot < count && bitCount % 8 > 0; shot++)
        {
            if (records[((shot + 1) * size) - 1] >> (bitCount % 8) != 0)
            {
                throw new DiffQecFormatException(
                    $"Shot {shot} has a bit set after its {bitCount} {noun}. Padding must be zero: "
                        + "check the count, and leave out appended observables.");
            }
        }

        return count;
    }

    /// <summary>The number of whole records of so many probabilities.</summary>
    public static int Count(ReadOnlySpan<float> values, int width, string argument)
    {
        if (width == 0 ? !values.IsEmpty : values.Length % width != 0)
        {
            throw new ArgumentException(
                $"Expected whole shots of {width} values, but got {values.Length} values.", argument);
        }

        return VaryingErrors.FindInvalid(values) is >= 0 and int place
            ? throw new DiffQecFormatException(FormattableString.Invariant(
                $"{argument}, shot {place / width}, value {place % width}: ") + NotProbability(values[place]))
            : values.Length / Math.Max(width, 1);
    }

    public static string NotProbability(double value) =>
        FormattableString.Invariant($"expected a probability from 0 to 1, but got {value:G7}.");

    public static void CheckRoom(int length, int each, int count, string argument)
    {
        if (length < (long)each * count)
        {
            throw new ArgumentException(
                $"Expected room for {(long)each * count} values for {count} shots, but got {length}.", argument);
        }
    }
}
