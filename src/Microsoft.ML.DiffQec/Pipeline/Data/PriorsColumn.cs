using Microsoft.ML.Data;

namespace Microsoft.ML.DiffQec;

/// <summary>The column <c>Priors</c>, with each row's values for the per-shot errors of its noise model.</summary>
/// <param name="Column">The column.</param>
/// <param name="Noise">The model that says what the values are of.</param>
internal sealed record PriorsColumn(DataViewSchema.Column Column, DetectorErrorModel Noise)
{
    /// <summary>Marks hard outcomes, which only a network that reads them has any use for.</summary>
    private const string HardKind = "AreHard";

    public bool AreHard => Column.Annotations.Schema.GetColumnOrNull(HardKind) is not null;

    public static void AddTo(DataViewSchema.Builder schema, int count, bool areHard)
    {
        DataViewSchema.Annotations.Builder annotations = new();
        if (areHard)
        {
            annotations.AddPrimitiveValue(HardKind, BooleanDataViewType.Instance, true);
        }

        schema.AddColumn(
            ColumnNames.Priors, new VectorDataViewType(NumberDataViewType.Single, count), annotations.ToAnnotations());
    }

    /// <summary>Gives null where there is no such column, or no model with per-shot errors.</summary>
    /// <param name="schema">The rows.</param>
    /// <param name="own">The model that came with them.</param>
    /// <param name="bound">One that takes its place.</param>
    public static PriorsColumn? Find(DataViewSchema schema, DetectorErrorModel? own, DetectorErrorModel? bound)
    {
        if (schema.GetColumnOrNull(ColumnNames.Priors) is not { } column || (own?.Varying ?? bound?.Varying) is null)
        {
            return null;
        }

        DetectorErrorModel noise = own?.Varying is null ? bound! : PerShotErrors.Transplant(own, bound ?? own);
        return column.Type is VectorDataViewType { ItemType.RawType: var item, Size: int size }
            && item == typeof(float) && (size == 0 || size == noise.PerShotErrorCount)
                ? new(column, noise)
                : throw new ArgumentOutOfRangeException(
                    nameof(schema),
                    $"Schema mismatch for the column '{column.Name}': expected a vector of "
                        + $"{noise.PerShotErrorCount} Single, one for each per-shot error, got {column.Type}.");
    }

    public ProbabilityReader CreateReader(DataViewRow row) => new(row, Column, Noise.PerShotErrorCount);
}
