using System.Text;
using Microsoft.ML.Data;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Raw measurements to detection events, as an ML.NET stage. It adds the columns <c>Syndrome</c>, <c>Label</c> and
/// <c>Priors</c>. It is immutable, and is saved with its circuit.
/// </summary>
public sealed class DetectionEventTransformer : ITransformer
{
    /// <summary>The entry, in the stage's folder of ML.NET's zip, that holds it.</summary>
    internal const string EntryName = "DiffQecEvents.bin";

    private static readonly StoredFormat Format = new("DIFFQECE", "measurement stage", 1);

    internal DetectionEventTransformer(MeasurementConverter converter, MeasurementColumns columns) =>
        (Converter, Columns) = (converter, columns);

    bool ITransformer.IsRowToRowMapper => true;

    internal MeasurementConverter Converter { get; }

    internal MeasurementColumns Columns { get; }

    /// <summary>The input's columns and then the new ones.</summary>
    /// <param name="inputSchema">The schema of the rows to convert.</param>
    /// <exception cref="ArgumentOutOfRangeException">A column is missing or has the wrong type or size.</exception>
    public DataViewSchema GetOutputSchema(DataViewSchema inputSchema) => Bind(inputSchema).OutputSchema;

    /// <summary>Adds the columns lazily: the schema is checked now, and each row as it is read.</summary>
    /// <param name="input">The rows to convert.</param>
    /// <inheritdoc cref="GetOutputSchema" path="/exception"/>
    public IDataView Transform(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        return new MappedDataView(input, Bind(input.Schema));
    }

    IRowToRowMapper ITransformer.GetRowToRowMapper(DataViewSchema inputSchema) => Bind(inputSchema);

    void ICanSaveModel.Save(ModelSaveContext ctx) => MLNetInternals.Save(ctx, this);

    internal static DetectionEventTransformer Read(Stream source) => Format.Read(source, EntryName, (reader, _) =>
    {
        (string measurements, string sweepBits) = (reader.ReadString(), reader.ReadString());
        MeasurementColumns columns = new(measurements, sweepBits.Length == 0 ? null : sweepBits, reader.ReadBoolean());
        using MemoryStream text = new(Encoding.UTF8.GetBytes(reader.ReadString()));
        return new DetectionEventTransformer(new(StimCircuit.Load(text, "the stage's circuit")), columns);
    });

    internal void Write(Stream destination) => Format.Write(destination, writer =>
    {
        writer.Write(Columns.Measurements);
        writer.Write(Columns.SweepBits ?? "");
        writer.Write(Columns.AreSoft);
        writer.Write(Converter.Circuit.ToString());
    });

    internal DataViewSchema Append(IEnumerable<DataViewSchema.Column> input)
    {
        (DataViewSchema.Builder schema, DetectorErrorModel noise) = (new(), Converter.NoiseModel);
        schema.AddColumns(input);
        ShotDataView.AddColumns(
            schema, noise.DetectorCount, noise.ObservableCount, noise, Columns.AreSoft ? Readings.Soft : Readings.Hard);
        return schema.ToSchema();
    }

    private EventMapper Bind(DataViewSchema inputSchema)
    {
        ArgumentNullException.ThrowIfNull(inputSchema);
        return new(this, inputSchema);
    }
}
