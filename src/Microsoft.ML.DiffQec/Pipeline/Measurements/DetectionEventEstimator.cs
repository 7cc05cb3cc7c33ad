namespace Microsoft.ML.DiffQec;

/// <summary>Makes a <see cref="DetectionEventTransformer"/>. There is nothing to learn, so it reads no row.</summary>
/// <remarks>Create it with <see cref="MeasurementCatalog.DetectEvents"/>.</remarks>
public sealed class DetectionEventEstimator : IEstimator<DetectionEventTransformer>
{
    private readonly DetectionEventTransformer _stage;

    internal DetectionEventEstimator(DetectionEventTransformer stage) => _stage = stage;

    /// <summary>Checks the input's columns against the circuit, and gives the stage.</summary>
    /// <param name="input">Only its schema is used.</param>
    /// <exception cref="ArgumentOutOfRangeException">A column is missing or has the wrong type or size.</exception>
    public DetectionEventTransformer Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        _stage.GetOutputSchema(input.Schema);
        return _stage;
    }

    /// <summary>Checks the input columns, and adds <c>Syndrome</c>, <c>Label</c> and <c>Priors</c>.</summary>
    /// <param name="inputSchema">The shape of the rows to convert.</param>
    /// <exception cref="ArgumentOutOfRangeException">A column is missing or has the wrong type.</exception>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        ArgumentNullException.ThrowIfNull(inputSchema);
        _stage.Columns.Check(inputSchema);
        SchemaShape added = MLNetInternals.ShapeOf(_stage.Append([]));
        return new(inputSchema.Where(column => !added.Any(output => output.Name == column.Name)).Concat(added));
    }
}
