using System.Diagnostics;
using Microsoft.ML.Data;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Reads the data views of a fit into a <see cref="RowStore"/>. Making it checks their schemas and reads no row.
/// </summary>
internal sealed class TrainingRows : IDisposable
{
    private const double ShareOfTimeForReading = 0.25;

    private readonly List<Source> _sources = [];
    private readonly DiffQecOptions _options;
    private int? _observableCount;

    /// <param name="inputs">The views.</param>
    /// <param name="options">The names of the columns, and the noise models.</param>
    /// <param name="observableCount">The length that labels must have, if anything but the rows sets it.</param>
    public TrainingRows(IReadOnlyList<IDataView> inputs, DiffQecOptions options, int? observableCount)
    {
        (_options, _observableCount) = (options, observableCount);
        foreach (IDataView input in inputs)
        {
            ArgumentNullException.ThrowIfNull(input, nameof(inputs));
            DataViewSchema.Column syndrome = BitColumns.FindSyndrome(input.Schema, options.SyndromeColumnName);
            BitColumns.CheckLabel(MLNetInternals.ShapeOf(input.Schema), options.LabelColumnName);
            DataViewSchema.Column label = input.Schema[options.LabelColumnName];
            if (BitColumns.LengthOf(label) is > 0 and int count && !AgreeOn(count))
            {
                throw new ArgumentOutOfRangeException(
                    nameof(inputs), $"Schema mismatch for the label column '{label.Name}': {LabelMismatch(count)}");
            }

            LabelIsVector |= label.Type is VectorDataViewType;
            DetectorErrorModel? noise = NoiseAnnotation.Find(input.Schema, syndrome);
            DetectorErrorModel? named = noise?.Varying is not null ? null : options.NoiseModels.FirstOrDefault(
                given => given.Varying is not null && given.DetectorCount == BitColumns.LengthOf(syndrome));
            PriorsColumn? priors = PriorsColumn.Find(input.Schema, noise, named);
            _sources.Add(new Source(input, syndrome, label, priors?.Noise ?? noise, priors));
        }
    }

    /// <summary>Null until a row has been read.</summary>
    public RowStore? Store { get; private set; }

    public bool LabelIsVector { get; }

    /// <summary>Reads the views interleaved, so that each has its share if reading is cut short.</summary>
    /// <param name="log">Is warned if that happens, or if rows do not fit their noise model.</param>
    /// <param name="timeLimit">The time for the whole fit, of which reading may take a quarter.</param>
    /// <param name="rowLimit">The number of rows at which an earlier run of this fit was cut short.</param>
    /// <param name="cancellationToken">Stops the reading.</param>
    public void Read(IHostEnvironment log, TimeSpan? timeLimit, long? rowLimit, CancellationToken cancellationToken)
    {
        long began = Stopwatch.GetTimestamp();
        RowChecks[] checks =
            [.. _sources.Select(source => new RowChecks(source.Syndrome.Name, NoiseToCheck(source), log.Warn))];
        List<IEnumerator<bool>> unfinished = [.. _sources.Zip(checks, Turns).Select(turns => turns.GetEnumerator())];
        try
        {
            do
            {
                cancellationToken.ThrowIfCancellationRequested();
                unfinished.RemoveAll(turns => !turns.MoveNext());
            }
            while (unfinished.Count > 0
                && !(Stopwatch.GetElapsedTime(began) > timeLimit * ShareOfTimeForReading)
                && !(Store?.Count >= rowLimit));

            Array.ForEach(checks, check => check.Finish());
            if (unfinished.Count > 0)
            {
                Store!.IsCutShort = true;
                string cause = rowLimit is null
                    ? "Reading rows took its share of the time limit"
                    : "The run that made the checkpoint had no time to read all the rows";
                log.Warn($"{cause}, so training uses only the first {Store.Count} of them.");
            }
        }
        finally
        {
            unfinished.ForEach(turns => turns.Dispose());
        }
    }

    public void Dispose() => Store?.Dispose();

    private Func<int, DetectorErrorModel?> NoiseToCheck(Source source) => detectorCount =>
        !_options.CheckShots || source.View is ShotDataView { ChecksItself: true } ? null
        : source.Noise is not null ? source.Noise
        : _options.NoiseModels.Where(noise => noise.DetectorCount == detectorCount).ToArray() is [var only] ? only
        : null;

    /// <summary>Each step adds one row.</summary>
    private IEnumerable<bool> Turns(Source source, RowChecks checks) =>
        source is { View: ShotDataView shots, Syndrome.Index: 0, Label.Index: 1 }
            ? PackedTurns(shots, source.Noise, checks)
            : RowTurns(source, checks);

    private IEnumerable<bool> PackedTurns(ShotDataView view, DetectorErrorModel? noise, RowChecks checks)
    {
        foreach (ShotBatch batch in view.ReadBatches())
        {
            checks.Add(view.DetectorCount, batch.Syndromes, batch.Count);
            for (int shot = 0; shot < batch.Count; shot++)
            {
                Add(view.DetectorCount, noise, batch.Syndrome(shot), batch.Label(shot), batch.PriorsOf(shot));
                yield return true;
            }
        }
    }

    private IEnumerable<bool> RowTurns(Source source, RowChecks checks)
    {
        using DataViewRowCursor cursor =
            source.View.GetRowCursor([source.Syndrome, source.Label, source.Priors?.Column ?? source.Label]);
        ProbabilityReader? priors = source.Priors?.CreateReader(cursor);
        var syndrome = BitColumnReader.Create(cursor, source.Syndrome);
        var label = BitColumnReader.Create(cursor, source.Label);
        while (cursor.MoveNext())
        {
            syndrome.Read();
            label.Read();
            if (!AgreeOn(label.Length))
            {
                throw new DiffQecFormatException($"{label.Place}: {LabelMismatch(label.Length)}");
            }

            checks.Add(syndrome.Length, syndrome.Packed, 1);
            Add(syndrome.Length, source.Noise, syndrome.Packed, label.Packed, priors is null ? [] : priors.Read());
            yield return true;
        }
    }

    private void Add(
        int detectorCount,
        DetectorErrorModel? noise,
        ReadOnlySpan<byte> syndrome,
        ReadOnlySpan<byte> label,
        ReadOnlySpan<float> priors) =>
        (Store ??= new RowStore(_observableCount!.Value)).Add(detectorCount, noise, syndrome, label, priors);

    private bool AgreeOn(int count) => count > 0 && (_observableCount ??= count) == count;

    private string LabelMismatch(int count) => _observableCount is int expected
        ? $"expected {expected} observables, as in the rest of the fit, but got {count}."
        : "expected at least one observable, but the label is empty.";

    private sealed record Source(
        IDataView View,
        DataViewSchema.Column Syndrome,
        DataViewSchema.Column Label,
        DetectorErrorModel? Noise,
        PriorsColumn? Priors);
}
