using Microsoft.ML.DiffQec;

namespace Microsoft.ML;

/// <summary>Adds raw measurements to <see cref="MLContext.Data"/> and <see cref="MLContext.Transforms"/>.</summary>
/// <remarks>
/// Both give <c>Syndrome</c>, with the circuit's noise model, and <c>Label</c>. A third column, <c>Priors</c>, takes
/// the readings to the decoding stages and to a fit.
/// </remarks>
public static class MeasurementCatalog
{
    /// <summary>A stage that turns raw measurements into detection events, to go before a decoder.</summary>
    /// <param name="catalog">The catalog of transforms.</param>
    /// <param name="circuit">The circuit that was run, with its noise or a guess at it.</param>
    /// <param name="measurementsColumnName">The results: a vector of Boolean, Byte or Single.</param>
    /// <param name="sweepColumnName">Likewise the sweep bits. Without it they are all off.</param>
    /// <param name="soft">Whether the results are Single, each the probability that its outcome is 1.</param>
    /// <exception cref="DiffQecFormatException">The circuit has no detector, or passes a size limit.</exception>
    public static DetectionEventEstimator DetectEvents(
        this TransformsCatalog catalog,
        StimCircuit circuit,
        string measurementsColumnName = ColumnNames.Measurements,
        string? sweepColumnName = null,
        bool soft = false)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        ArgumentException.ThrowIfNullOrEmpty(measurementsColumnName);
        return new(new(Converter(circuit), new(measurementsColumnName, sweepColumnName, soft)));
    }

    /// <summary>Streams the shots of a file of raw measurements. Each cursor reads the files anew.</summary>
    /// <param name="catalog">The catalog of data operations.</param>
    /// <param name="path">The results: in one of Stim's formats or CSV, or if soft in CSV or .npy.</param>
    /// <param name="circuit">The circuit that was run, with its noise or a guess at it.</param>
    /// <param name="sweepPath">The sweep bits. Without it they are all off.</param>
    /// <param name="soft">Whether each result is the probability that its outcome is 1.</param>
    /// <param name="format">The format of hard results. The default is the one that the file's extension names.</param>
    /// <param name="sweepFormat">Likewise for the sweep bits.</param>
    /// <exception cref="FileNotFoundException">A file is missing. Its content is checked as it is read.</exception>
    public static IDataView LoadMeasurements(
        this DataOperationsCatalog catalog,
        string path,
        StimCircuit circuit,
        string? sweepPath = null,
        bool soft = false,
        ShotFormat? format = null,
        ShotFormat? sweepFormat = null)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        ArgumentException.ThrowIfNullOrEmpty(path);
        ShotFiles.ShotFile file = ShotFiles.Find(path, soft ? ShotFormat.Csv : format, nameof(format));
        ShotFiles.ShotFile? sweep =
            sweepPath is null ? null : ShotFiles.Find(sweepPath, sweepFormat, nameof(sweepFormat));
        BatchMeasurements source = new()
        {
            Converter = Converter(circuit),
            AreSoft = soft,
            SweepFormat = sweep?.Format,
            GivesOutcomes = true,
        };
        DetectorErrorModel noise = source.Converter.NoiseModel;
        return new ShotDataView(
            noise.DetectorCount, noise.ObservableCount, noise, null, Open, soft ? Readings.Soft : Readings.Hard);

        ShotStream Open()
        {
            ShotReader reader = source.Open(new(TextInput.OpenFile(file.FullPath), path, file.Format), sweep?.FullPath);
            return new(reader.Read, reader);
        }
    }

    private static MeasurementConverter Converter(StimCircuit circuit) =>
        new MeasurementConverter(circuit) is { MeasurementCount: > 0, Circuit.DetectorCount: > 0 } converter
            ? converter
            : throw new DiffQecFormatException($"{circuit.Name} has no detector, or no measurement.");
}
