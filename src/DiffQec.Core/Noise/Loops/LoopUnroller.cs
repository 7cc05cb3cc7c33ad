using System.Globalization;
using System.Numerics.Tensors;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Copies the first pass of each loop into arrays of the final size, moving detectors and coordinates as it goes.
/// </summary>
internal sealed class LoopUnroller
{
    private readonly DetectorErrorModel _written;
    private readonly Copy<double> _probabilities;
    private readonly Copy<int> _lines;
    private readonly StartsCopy _partStarts;
    private readonly StartsCopy _detectorStarts;
    private readonly StartsCopy _observableStarts;
    private readonly Copy<int> _detectors;
    private readonly Copy<int> _observables;
    private readonly Copy<int> _placedDetectors;
    private readonly StartsCopy _coordinateStarts;
    private readonly Copy<double> _coordinates;

    private LoopUnroller(DetectorErrorModel written, RepeatBlock whole)
    {
        _written = written;
        int[] partStarts = written.Effects.PartStarts;
        long errors = whole.Total(at => at.Error);
        long parts = whole.Total(at => partStarts[at.Error]);
        long detectors = whole.Total(at => written.PartDetectors.Starts[partStarts[at.Error]]);
        long observables = whole.Total(at => written.PartObservables.Starts[partStarts[at.Error]]);
        long placements = whole.Total(at => at.Placement);
        long coordinates = whole.Total(at => written.Placements.Starts[at.Placement]);
        RequireMemory((24 * errors) + (8 * (parts + detectors + observables + placements + coordinates)));

        _probabilities = new(written.Probabilities, errors);
        _lines = new(written.Effects.Lines, errors);
        _partStarts = new(partStarts, errors);
        _detectorStarts = new(written.PartDetectors.Starts, parts);
        _observableStarts = new(written.PartObservables.Starts, parts);
        _detectors = new(written.PartDetectors.Items, detectors);
        _observables = new(written.PartObservables.Items, observables);
        _placedDetectors = new(written.Placements.Detectors, placements);
        _coordinateStarts = new(written.Placements.Starts, placements);
        _coordinates = new(written.Placements.Values, coordinates);
    }

    /// <param name="written">The first pass of every loop, with the counts of the whole model.</param>
    /// <param name="whole">The loops.</param>
    public static DetectorErrorModel Unroll(DetectorErrorModel written, RepeatBlock whole)
    {
        var unroller = new LoopUnroller(written, whole);
        unroller.CopyPasses(whole, 0, new double[ErrorModelLimits.CoordinatesOfOneDetector]);
        return unroller.Build();
    }

    private DetectorErrorModel Build()
    {
        var effects = new ErrorEffects(
            _partStarts.Result, new IndexLists(_detectorStarts.Result, _detectors.Result),
            new IndexLists(_observableStarts.Result, _observables.Result), _lines.Result);
        var placements = new DetectorCoordinates(
            _placedDetectors.Result, _coordinateStarts.Result, _coordinates.Result);
        return new DetectorErrorModel(
            _written.Name, _written.DetectorCount, _written.ObservableCount,
            _probabilities.Result, effects, placements);
    }

    private void RequireMemory(long bytes)
    {
        long available = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        if (bytes > available)
        {
            throw new DiffQecFormatException(string.Create(
                CultureInfo.InvariantCulture,
                $"{_written.Name}: with its loops unrolled the model needs {bytes >> 20:N0} MB, "
                    + $"which passes this process's memory limit of {available >> 20:N0} MB."));
        }
    }

    private void CopyPasses(RepeatBlock block, int outerDetectorShift, ReadOnlySpan<double> outerCoordinateShift)
    {
        Span<double> coordinateShift = stackalloc double[outerCoordinateShift.Length];
        for (int pass = 0; pass < block.Repetitions; pass++)
        {
            int detectorShift = outerDetectorShift + (int)(pass * block.DetectorShift);
            TensorPrimitives.MultiplyAdd(block.CoordinateShift, pass, outerCoordinateShift, coordinateShift);
            RepeatBlock.Position from = block.Start;
            foreach (RepeatBlock inner in block.Inner)
            {
                CopyStretch(from, inner.Start, detectorShift, coordinateShift);
                CopyPasses(inner, detectorShift, coordinateShift);
                from = inner.End;
            }

            CopyStretch(from, block.End, detectorShift, coordinateShift);
        }
    }

    private void CopyStretch(
        RepeatBlock.Position from, RepeatBlock.Position to, int detectorShift, ReadOnlySpan<double> coordinateShift)
    {
        Range errors = from.Error..to.Error;
        _probabilities.Append(errors);
        _lines.Append(errors);
        Range parts = _partStarts.Append(errors);
        _observables.Append(_observableStarts.Append(parts));
        Span<int> detectors = _detectors.Append(_detectorStarts.Append(parts));
        TensorPrimitives.Add(detectors, detectorShift, detectors);
        for (int placement = from.Placement; placement < to.Placement; placement++)
        {
            Range one = placement..(placement + 1);
            _placedDetectors.Append(one)[0] += detectorShift;
            Span<double> coordinates = _coordinates.Append(_coordinateStarts.Append(one));
            TensorPrimitives.Add(coordinates, coordinateShift[..coordinates.Length], coordinates);
        }
    }

    private sealed class Copy<T>(T[] source, long length)
    {
        private int _count;

        public T[] Result { get; } = new T[length];

        /// <summary>Appends a range of the source, and returns the copy.</summary>
        public Span<T> Append(Range range)
        {
            Span<T> copy = Result.AsSpan(_count, range.End.Value - range.Start.Value);
            source.AsSpan(range).CopyTo(copy);
            _count += copy.Length;
            return copy;
        }
    }

    private sealed class StartsCopy(int[] source, long listCount)
    {
        private int _count;

        public int[] Result { get; } = new int[listCount + 1];

        /// <summary>
        /// Appends a range of the source's lists, and returns the range of the source's items that they hold.
        /// </summary>
        public Range Append(Range lists)
        {
            for (int list = lists.Start.Value; list < lists.End.Value; list++, _count++)
            {
                Result[_count + 1] = Result[_count] + source[list + 1] - source[list];
            }

            return source[lists.Start]..source[lists.End];
        }
    }
}
