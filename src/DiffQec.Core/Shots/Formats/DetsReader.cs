using System.Text;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Reads the dets format. Its entries say what they are, so observables that were not asked for are passed over.
/// </summary>
internal sealed class DetsReader(Stream stream, string name) : TextRecordReader(stream, name)
{
    protected override bool ReadLine(RecordLayout layout, ReadOnlySpan<byte> line, Span<byte> record)
    {
        bool begun = false;
        foreach (Range range in line.SplitAny(" \t"u8))
        {
            ReadOnlySpan<byte> word = line[range];
            if (word.IsEmpty)
            {
                continue;
            }

            if (begun)
            {
                ReadEntry(layout, word, record);
            }
            else if (!Ascii.EqualsIgnoreCase(word, "shot"u8))
            {
                throw Lines.Error(
                    $"expected the line to begin with 'shot', but got {TextInput.Quote(word)}. ",
                    $"If the format is not dets, name it.");
            }

            begun = true;
        }

        return begun;
    }

    private void ReadEntry(RecordLayout layout, ReadOnlySpan<byte> entry, Span<byte> record)
    {
        char kind = char.ToUpperInvariant((char)entry[0]);
        if (kind is not ('D' or 'L' or 'M') || !WholeNumber.TryParse(entry[1..], out long index))
        {
            throw Lines.Error($"expected an entry such as D3 or L0, but got {TextInput.Quote(entry)}.");
        }

        if (kind == layout.Letter && index < layout.Detectors)
        {
            Bits.Set(record, (int)index);
        }
        else if (kind == 'L' && index < layout.Observables)
        {
            Bits.Set(record, layout.Detectors + (int)index);
        }
        else if (kind != 'L' || layout.Observables > 0)
        {
            throw Lines.Error($"expected an entry within {layout}, but got {TextInput.Quote(entry)}. {layout.Advice}");
        }
    }
}
