using System.Globalization;
using System.Text;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// A noise model in Stim's detector error model format: independent errors, each with a probability and the detectors
/// and observables that it flips. It is immutable. Errors are numbered as they were written, with loops unrolled.
/// </summary>
/// <remarks>
/// A loop of 128 passes or more is unrolled in memory only when something needs that. Sampling and decoding in windows
/// do not. Whatever does may then throw <see cref="DiffQecFormatException"/> for a model past a size limit.
/// </remarks>
public sealed class DetectorErrorModel
{
    private readonly Lazy<DetectorErrorModel>? _unrolled;
    private readonly DetectorCoordinates? _placements;
    private double[]? _probabilities;
    private ErrorEffects? _effects;
    private DetectorErrorModel? _merged;
    private Timeline? _toldTime;

    internal DetectorErrorModel(
        string name,
        int detectorCount,
        int observableCount,
        double[] probabilities,
        ErrorEffects effects,
        DetectorCoordinates placements)
    {
        if (!Array.TrueForAll(placements.Values, double.IsFinite))
        {
            throw new DiffQecFormatException(
                $"{name}: the shifts carry a detector's coordinate past the largest finite number.");
        }

        (Name, DetectorCount, ObservableCount) = (name, detectorCount, observableCount);
        (_probabilities, _effects, _placements) = (probabilities, effects, placements);
    }

    /// <param name="folded">The model with its loops.</param>
    /// <param name="unroll">Gives it without them.</param>
    internal DetectorErrorModel(FoldedModel folded, Func<DetectorErrorModel> unroll)
    {
        (Folded, _unrolled) = (folded, new(unroll));
        (Name, DetectorCount, ObservableCount) =
            (folded.Written.Name, folded.Written.DetectorCount, folded.Written.ObservableCount);
    }

    /// <summary>One more than the largest detector index that the model mentions.</summary>
    public int DetectorCount { get; }

    /// <summary>One more than the largest observable index that the model mentions.</summary>
    public int ObservableCount { get; }

    /// <summary>The number of errors, with loops unrolled.</summary>
    public int ErrorCount =>
        Folded?.ErrorCount is <= int.MaxValue and long count ? (int)count : Probabilities.Length;

    /// <summary>The errors in the order written, with loops unrolled. It is a view, and copies nothing.</summary>
    public IReadOnlyList<ErrorMechanism> Errors =>
        field ??= new ListView<ErrorMechanism>(ErrorCount, error => new ErrorMechanism(this, error));

    /// <summary>The values that each shot may bring: see <see cref="WithPerShotErrors"/>.</summary>
    public int PerShotErrorCount => Varying?.Count ?? 0;

    /// <summary>What those values are of. The model's text and its fingerprint leave it out.</summary>
    internal VaryingErrors? Varying { get; init; }

    /// <summary>The source, as messages name it.</summary>
    internal string Name { get; }

    /// <summary>The same model with its loops, if it has any.</summary>
    internal FoldedModel? Folded { get; }

    internal double[] Probabilities => _probabilities ??= _unrolled!.Value.Probabilities;

    /// <summary>For each error, the detectors that it flips, ascending.</summary>
    internal IndexLists Detectors => Effects.Detectors;

    /// <summary>For each error, the observables that it flips, ascending.</summary>
    internal IndexLists Observables => Effects.Observables;

    /// <summary>
    /// For each error, its parts in <see cref="PartDetectors"/> and <see cref="PartObservables"/>.
    /// An error without ^ has one.
    /// </summary>
    internal IndexLists Parts => Effects.Parts;

    internal IndexLists PartDetectors => Effects.PartDetectors;

    internal IndexLists PartObservables => Effects.PartObservables;

    internal ErrorEffects Effects => _effects ??= _unrolled!.Value.Effects;

    internal DetectorCoordinates Placements => _unrolled?.Value.Placements ?? _placements!;

    /// <summary>The round and the site of each detector.</summary>
    internal Timeline Timeline => field ??= _toldTime ?? _unrolled?.Value.Timeline ?? Timeline.Read(this);

    /// <summary>A hash of the counts, errors, decompositions and coordinates, which saving and loading keep.</summary>
    internal string Fingerprint => field ??= ErrorModelFingerprint.Of(this);

    /// <summary>A key that unrolls no long loop. Equal models that are folded or vary apart differ in it.</summary>
    internal string Key =>
        field ??= Folded is { HasLongLoop: true } folded ? folded.Describe() : Fingerprint + Varying?.Describe();

    /// <summary>Reads a model from a file or a named pipe.</summary>
    /// <param name="path">The file, usually named <c>*.dem</c>.</param>
    /// <exception cref="DiffQecFormatException">The text is not a model, or the model passes a size limit.</exception>
    public static DetectorErrorModel Load(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        using FileStream stream = TextInput.OpenFile(path);
        return Load(stream, path);
    }

    /// <summary>Reads a model from the rest of a stream, which stays open.</summary>
    /// <param name="stream">Text in UTF-8 or UTF-16.</param>
    /// <param name="name">What error messages call the stream.</param>
    /// <exception cref="DiffQecFormatException">The text is not a model, or the model passes a size limit.</exception>
    public static DetectorErrorModel Load(Stream stream, string name)
    {
        ArgumentNullException.ThrowIfNull(stream);
        ArgumentNullException.ThrowIfNull(name);
        return new ErrorModelParser(stream, name).Parse();
    }

    /// <summary>Reads a model from its text.</summary>
    /// <param name="text">Lines such as <c>error(0.1) D0 D1 L0</c>.</param>
    /// <exception cref="DiffQecFormatException">The text is not a model, or the model passes a size limit.</exception>
    public static DetectorErrorModel Parse(string text)
    {
        ArgumentNullException.ThrowIfNull(text);
        return Load(new MemoryStream(Encoding.UTF8.GetBytes(text)), "error model");
    }

    /// <summary>Makes a model with one error for each column. It has no coordinates and no <c>^</c> parts.</summary>
    /// <param name="checks">The check matrix, as [detector, error]. Its rows give the number of detectors.</param>
    /// <param name="observables">The observables or faults matrix, as [observable, error].</param>
    /// <param name="probabilities">The probability of each error.</param>
    /// <exception cref="ArgumentException">
    /// The three differ in their number of errors, or a probability is not from 0 to 1.
    /// </exception>
    /// <exception cref="DiffQecFormatException">The model passes a size limit.</exception>
    public static DetectorErrorModel FromCheckMatrices(
        SparseBitMatrix checks, SparseBitMatrix observables, ReadOnlySpan<double> probabilities)
    {
        ArgumentNullException.ThrowIfNull(checks);
        ArgumentNullException.ThrowIfNull(observables);
        return CheckMatrixConversion.ToModel(checks, observables, probabilities);
    }

    /// <summary>The model as matrices, with a column for each of <see cref="Errors"/>, whole and unmerged.</summary>
    /// <returns>
    /// The check matrix [detector, error], the observables matrix [observable, error], and a copy of the probabilities.
    /// </returns>
    public (SparseBitMatrix Checks, SparseBitMatrix Observables, double[] Probabilities) ToCheckMatrices() =>
        (new(DetectorCount, Detectors), new(ObservableCount, Observables), [.. Probabilities]);

    /// <summary>A detector's coordinates with all shifts applied, or an empty list if it has none.</summary>
    /// <param name="detector">The detector's index, below <see cref="DetectorCount"/>.</param>
    /// <exception cref="ArgumentOutOfRangeException">The model has no such detector.</exception>
    public IReadOnlyList<double> GetCoordinates(int detector)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(detector);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(detector, DetectorCount);
        return Coordinates(detector).ToArray();
    }

    /// <summary>
    /// The same model with one of its coordinates named as time, for when that is not found by itself. The copy's
    /// coordinates are in Stim's convention: the round is the third, or the last of fewer.
    /// </summary>
    /// <param name="coordinate">Which of each detector's coordinates is time, counted from 0.</param>
    /// <exception cref="DiffQecFormatException">A detector has no such coordinate.</exception>
    public DetectorErrorModel WithTimeCoordinate(int coordinate)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(coordinate);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(coordinate, ErrorModelLimits.CoordinatesOfOneDetector);
        return With(model => CoordinateTime.Read(model, coordinate)!);
    }

    /// <summary>
    /// The same model with its detectors dealt into rounds by number. The copy's coordinates are each detector's
    /// position in its round, and the round.
    /// </summary>
    /// <param name="counts">The detectors of the first round, the second and so on. The last count repeats.</param>
    /// <exception cref="ArgumentException">There is no count, or one is not positive.</exception>
    public DetectorErrorModel WithDetectorsPerRound(params IReadOnlyList<int> counts)
    {
        ArgumentNullException.ThrowIfNull(counts);
        int[] sizes = [.. counts];
        return sizes.Length > 0 && sizes.All(count => count > 0)
            ? With(model => Timeline.OfSizes(model.DetectorCount, sizes))
            : throw new ArgumentException("Expected one or more positive counts.", nameof(counts));
    }

    /// <summary>
    /// The same model, for shots that each give the probabilities of some errors, as erasure or a lost atom tells them.
    /// Decode those with <see cref="ShotDecoder.DecodeWithPriors"/>. Loops are unrolled, and its text has no such mark.
    /// </summary>
    /// <param name="errors">Indices into <see cref="Errors"/>, in the order of a shot's values. Null is all.</param>
    /// <exception cref="ArgumentException">There is none, one is out of range, or one comes twice.</exception>
    public DetectorErrorModel WithPerShotErrors(IEnumerable<int>? errors) => PerShotErrors.Mark(this, errors);

    /// <summary>Writes the model to a file, which appears whole or not at all.</summary>
    /// <param name="path">The file to create or replace.</param>
    public void Save(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        using var file = new AtomicFile(path);
        Save(file.Stream);
        file.Commit();
    }

    /// <summary>Writes the model's text, with loops unrolled and without tags or comments.</summary>
    /// <param name="writer">Receives the text, and stays open.</param>
    public void Save(TextWriter writer)
    {
        ArgumentNullException.ThrowIfNull(writer);
        ErrorModelWriter.Write(this, writer);
    }

    /// <summary>
    /// Writes the model's text with the loops that it was read with, or that
    /// <see cref="ErrorAnalysisOptions.FoldLoops"/> has found. Rounds that were named after that are not written.
    /// </summary>
    /// <param name="writer">Receives the text, and stays open.</param>
    public void SaveFolded(TextWriter writer)
    {
        ArgumentNullException.ThrowIfNull(writer);
        ErrorModelWriter.Write(Folded?.Written ?? this, writer, Folded?.Whole);
    }

    /// <summary>The text that <see cref="Save(TextWriter)"/> writes.</summary>
    public override string ToString()
    {
        using var writer = new StringWriter(CultureInfo.InvariantCulture);
        Save(writer);
        return writer.ToString();
    }

    /// <summary>Writes the text as UTF-8, and leaves the stream open.</summary>
    internal void Save(Stream stream)
    {
        using var writer = new StreamWriter(stream, bufferSize: 1 << 16, leaveOpen: true);
        Save(writer);
    }

    /// <summary>
    /// Refuses shots of another size. <paramref name="place"/> names the one at fault, if there is just one.
    /// </summary>
    internal void CheckDetectorCount(int count, string? place = null)
    {
        if (count != DetectorCount)
        {
            string subject = place is null ? "The shots have" : $"{place}: the shot has";
            throw new DiffQecFormatException(
                $"{subject} {count} detectors, but the noise model ({Name}) has {DetectorCount}.");
        }
    }

    /// <summary>Where an error was written, such as "model.dem, line 12".</summary>
    internal string Place(int error) => Effects.Lines[error] > 0
        ? FormattableString.Invariant($"{Name}, line {Effects.Lines[error]}")
        : FormattableString.Invariant($"{Name}, error {error}");

    /// <summary>A detector's coordinates, or none.</summary>
    internal ReadOnlySpan<double> Coordinates(int detector) => Placements.OfDetector(detector);

    /// <summary>
    /// The same noise with equal mechanisms merged into the first of them, and without those that never fire or
    /// flip nothing.
    /// </summary>
    internal DetectorErrorModel Merged()
    {
        if (_merged is null)
        {
            if (_unrolled is not null)
            {
                return _merged = _unrolled.Value.Merged();
            }

            DetectorErrorModel merged = ErrorMerging.Merge(this);
            (merged._merged, merged._toldTime) = (merged, _toldTime);
            _merged = merged;
        }

        return _merged;
    }

    /// <summary>The same errors with other probabilities. The model keeps the array.</summary>
    internal DetectorErrorModel WithProbabilities(double[] probabilities)
    {
        if (probabilities.Length != ErrorCount
            || !Array.TrueForAll(probabilities, probability => probability is >= 0 and <= 1))
        {
            throw new ArgumentException($"Expected {ErrorCount} probabilities from 0 to 1.", nameof(probabilities));
        }

        return WithVarying(Varying, probabilities);
    }

    /// <summary>The same errors, unrolled, with other ones that vary.</summary>
    internal DetectorErrorModel WithVarying(VaryingErrors? varying, double[] probabilities) =>
        _unrolled?.Value.WithVarying(varying, probabilities)
        ?? new(Name, DetectorCount, ObservableCount, probabilities, Effects, Placements)
        {
            _toldTime = _toldTime,
            Varying = varying,
        };

    private DetectorErrorModel With(Func<DetectorErrorModel, Timeline> read)
    {
        DetectorErrorModel Tell(DetectorErrorModel model)
        {
            Timeline time = read(model);
            return new(
                Name, model.DetectorCount, ObservableCount, model.Probabilities, model.Effects, time.ToCoordinates())
            {
                _toldTime = time,
                Varying = model.Varying,
            };
        }

        return Folded is { HasLongLoop: true } folded
            ? new(folded with { TellTime = model => Tell(folded.TellTime(model)) }, () => Tell(this))
            : Tell(this);
    }
}
