namespace Microsoft.ML.DiffQec;

/// <summary>The input columns of a <see cref="DetectionEventTransformer"/>.</summary>
/// <param name="Measurements">The results.</param>
/// <param name="SweepBits">The sweep bits, if any.</param>
/// <param name="AreSoft">Whether each result is the probability of 1.</param>
internal sealed record MeasurementColumns(string Measurements, string? SweepBits, bool AreSoft)
{
    public void Check(SchemaShape inputSchema)
    {
        Type item = BitColumns.Check(inputSchema, Measurements, "measurements", allowScalar: false).ItemType.RawType;
        _ = SweepBits is null ? default : BitColumns.Check(inputSchema, SweepBits, "sweep", allowScalar: true);
        if (AreSoft && item != typeof(float))
        {
            throw Mismatch(Measurements, $"soft values are Single, but these are {item.Name}");
        }
    }

    /// <summary>Checks their sizes too.</summary>
    public DataViewSchema.Column[] Find(DataViewSchema inputSchema, MeasurementConverter converter)
    {
        Check(MLNetInternals.ShapeOf(inputSchema));
        DataViewSchema.Column Sized(string name, int size) =>
            BitColumns.LengthOf(inputSchema[name]) is int length && (length == 0 || length == size)
                ? inputSchema[name]
                : throw Mismatch(name, $"{converter.Circuit.Name} has {size} a shot, but the column has {length}");

        DataViewSchema.Column results = Sized(Measurements, converter.MeasurementCount);
        return SweepBits is null ? [results] : [results, Sized(SweepBits, converter.SweepBitCount)];
    }

    private static ArgumentOutOfRangeException Mismatch(string column, string cause) =>
        new(nameof(column), $"Schema mismatch for the column '{column}': {cause}.");
}
