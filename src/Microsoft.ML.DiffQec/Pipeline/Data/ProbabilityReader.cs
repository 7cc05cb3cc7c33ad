using Microsoft.ML.Data;

namespace Microsoft.ML.DiffQec;

/// <summary>Reads the current row of a vector of Single, and refuses any value that is not from 0 to 1.</summary>
internal sealed class ProbabilityReader(DataViewRow row, DataViewSchema.Column column, int length)
{
    private readonly ValueGetter<VBuffer<float>> _get = row.GetGetter<VBuffer<float>>(column);
    private readonly float[] _values = new float[length];
    private VBuffer<float> _vector;

    /// <summary>They are valid until the next call.</summary>
    public ReadOnlySpan<float> Read()
    {
        _get(ref _vector);
        if (_vector.Length != length)
        {
            throw Refusal($": expected {length} values, but got {_vector.Length}.");
        }

        _vector.CopyTo(_values);
        return VaryingErrors.FindInvalid(_values) is >= 0 and int slot
            ? throw Refusal($", slot {slot}: {PackedRecords.NotProbability(_values[slot])}")
            : _values;
    }

    private DiffQecFormatException Refusal(FormattableString rest) =>
        new(TextInput.Join([$"Column '{column.Name}', row {row.Position}", rest]));
}
