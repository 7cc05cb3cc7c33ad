using System.Runtime.InteropServices;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Collects errors and declarations into a <see cref="DetectorErrorModel"/>. Indices may come in any order,
/// and cancel in pairs.
/// </summary>
/// <param name="name">The source, as messages should name it.</param>
/// <param name="mostDetectors">The limit on detectors.</param>
internal sealed class ErrorModelBuilder(string name, int mostDetectors = ErrorModelLimits.Detectors)
{
    private readonly List<double> _probabilities = [];
    private readonly List<int> _lines = [];
    private readonly List<int> _partStarts = [0];
    private readonly IndexLists.Builder _partDetectors = new();
    private readonly IndexLists.Builder _partObservables = new();
    private readonly List<int> _placedDetectors = [];
    private readonly List<int> _coordinateStarts = [0];
    private readonly List<double> _coordinates = [];
    private readonly List<int> _detectorScratch = [];
    private readonly List<int> _observableScratch = [];
    private long _targetCount;

    public int DetectorCount { get; private set; }

    public int ObservableCount { get; private set; }

    public int ErrorCount => _probabilities.Count;

    /// <summary>How many declarations have come with coordinates.</summary>
    public int PlacementCount => _placedDetectors.Count;

    /// <summary>Adds an error of one part.</summary>
    public void AddError(double probability, ReadOnlySpan<int> detectors, ReadOnlySpan<int> observables, int line = 0)
    {
        AddPart(detectors, observables);
        EndError(probability, line);
    }

    /// <summary>
    /// Adds a part to the error that the next <see cref="EndError"/> closes. A part that flips nothing is left out.
    /// </summary>
    public void AddPart(ReadOnlySpan<int> detectors, ReadOnlySpan<int> observables)
    {
        foreach (int detector in detectors)
        {
            DeclareDetector(detector);
        }

        foreach (int observable in observables)
        {
            DeclareObservable(observable);
        }

        detectors = Reduce(detectors, _detectorScratch);
        observables = Reduce(observables, _observableScratch);
        if (detectors.Length + observables.Length > 0)
        {
            _targetCount += detectors.Length + observables.Length;
            Require(_targetCount, ErrorModelLimits.Targets, "targets");
            _partDetectors.Add(detectors);
            _partObservables.Add(observables);
        }
    }

    /// <summary>Closes an error. <paramref name="line"/> is its line in the source, or 0 if it has none.</summary>
    public void EndError(double probability, int line = 0)
    {
        if (probability is not (>= 0 and <= 1))
        {
            throw new ArgumentOutOfRangeException(nameof(probability), probability, "A probability lies from 0 to 1.");
        }

        Require(ErrorCount + 1, ErrorModelLimits.Errors, "errors");
        if (_partDetectors.Count == _partStarts[^1])
        {
            _partDetectors.Add([]);
            _partObservables.Add([]);
        }

        _partStarts.Add(_partDetectors.Count);
        _probabilities.Add(Math.Abs(probability));
        _lines.Add(line);
    }

    /// <summary>
    /// Makes the detector, and so all before it, exist. The first coordinates that a detector is given stay.
    /// </summary>
    public void DeclareDetector(int detector, ReadOnlySpan<double> coordinates)
    {
        DeclareDetector(detector);
        if (coordinates.IsEmpty)
        {
            return;
        }

        Require(coordinates.Length, ErrorModelLimits.CoordinatesOfOneDetector, "coordinates for one detector");
        Require(_coordinates.Count + coordinates.Length, ErrorModelLimits.Coordinates, "coordinates");
        foreach (double coordinate in coordinates)
        {
            // Adding zero turns -0 into 0, so that equal models have equal bytes.
            _coordinates.Add(coordinate + 0.0);
        }

        _placedDetectors.Add(detector);
        _coordinateStarts.Add(_coordinates.Count);
    }

    public void DeclareDetector(int detector)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(detector);
        Require(detector + 1L, mostDetectors, "detectors");
        DetectorCount = Math.Max(DetectorCount, detector + 1);
    }

    public void DeclareObservable(int observable)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(observable);
        Require(observable + 1L, ErrorModelLimits.Observables, "observables");
        ObservableCount = Math.Max(ObservableCount, observable + 1);
    }

    /// <summary>Makes room for so many times the errors so far, so that a large model is not moved often.</summary>
    public void Reserve(double factor)
    {
        factor = Math.Min(factor, ErrorModelLimits.Errors / (ErrorCount + 1.0));
        factor = Math.Min(factor, ErrorModelLimits.Targets / (_targetCount + 1.0));
        _probabilities.EnsureCapacity((int)(factor * ErrorCount));
        _lines.EnsureCapacity((int)(factor * ErrorCount));
        _partStarts.EnsureCapacity((int)(factor * ErrorCount));
        _partDetectors.Reserve(factor);
        _partObservables.Reserve(factor);
    }

    public DetectorErrorModel Build() => new(
        name, DetectorCount, ObservableCount, [.. _probabilities], BuildEffects(),
        new DetectorCoordinates([.. _placedDetectors], [.. _coordinateStarts], [.. _coordinates]));

    public ErrorEffects BuildEffects() =>
        new([.. _partStarts], _partDetectors.Build(), _partObservables.Build(), [.. _lines]);

    private static ReadOnlySpan<int> Reduce(ReadOnlySpan<int> indices, List<int> scratch)
    {
        if (Parity.IsStrictlyAscending(indices))
        {
            return indices;
        }

        scratch.Clear();
        scratch.AddRange(indices);
        return Parity.Reduce(CollectionsMarshal.AsSpan(scratch));
    }

    private void Require(long count, int limit, string what)
    {
        if (count > limit)
        {
            throw PastLimit(limit, what);
        }
    }

    private DiffQecFormatException PastLimit(int limit, string what) =>
        new(FormattableString.Invariant($"{name}: {ErrorModelLimits.Passed(what, limit)}"));
}
