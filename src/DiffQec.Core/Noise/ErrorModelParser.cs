using System.Runtime.InteropServices;
using System.Text;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Reads Stim's detector error model language. It records the first pass of each loop and counts what the others would
/// add, so the whole text is checked against the limits, in memory that follows its length, before anything
/// is unrolled. A model with a long loop is refused for its size only when something needs it unrolled.
/// </summary>
internal sealed class ErrorModelParser(Stream stream, string name)
{
    private readonly long _length = stream.CanSeek ? stream.Length - stream.Position : 0;
    private readonly LineReader _lines = new(stream, name);
    private readonly ErrorModelBuilder _written = new(name, ErrorModelLimits.FoldedDetectors);
    private readonly Stack<Scope> _enclosing = [];
    private readonly List<int> _detectors = [];
    private readonly List<int> _observables = [];
    private readonly double[] _arguments = new double[ErrorModelLimits.CoordinatesOfOneDetector];
    private readonly double[] _coordinateOffset = new double[ErrorModelLimits.CoordinatesOfOneDetector];
    private long _detectorOffset;
    private bool _hasLoop;
    private Scope _scope = new(
        new RepeatBlock(1, default), Passes: 1, Line: 0, DetectorOffset: 0, CoordinateOffset: []);

    // With loops unrolled. Nested loops can multiply past any integer.
    private double _errorCount;
    private double _targetCount;
    private double _coordinateCount;
    private DiffQecFormatException? _tooLarge;

    private RepeatBlock.Position Position => new(_written.ErrorCount, _written.PlacementCount);

    public DetectorErrorModel Parse()
    {
        const int SampleBytes = 1 << 20;
        long read = 0;
        while (_lines.TryRead(out ReadOnlySpan<byte> line))
        {
            // The start of a file shows how much the rest holds.
            if (read < SampleBytes && (read += line.Length + 1) >= SampleBytes)
            {
                _written.Reserve(1.1 * _length / read);
            }

            var scanner = new ErrorModelScanner(line, _lines);
            while (!scanner.AtEnd())
            {
                ReadInstruction(ref scanner);
            }
        }

        if (_enclosing.Count > 0)
        {
            throw _lines.Error(_scope.Line, $"this repeat block is never closed with '}}'.");
        }

        if (_scope.LastDetector >= 0)
        {
            _written.DeclareDetector((int)_scope.LastDetector);
        }

        _scope.Block.End = Position;
        FoldedModel folded = new(_written.Build(), _scope.Block) { TooLarge = _tooLarge?.Message };
        bool canBeCounted = _errorCount + _targetCount + _coordinateCount < 1e17;
        if (_tooLarge is not null && !(folded.HasLongLoop && canBeCounted))
        {
            throw _tooLarge;
        }

        DetectorErrorModel? unrolled = folded.HasLongLoop || _scope.Block.Inner.Count == 0 ? null : folded.Unroll();
        return _scope.Block.Inner.Count == 0 ? folded.Written : new(folded, () => unrolled ?? folded.Unroll());
    }

    private void ReadInstruction(ref ErrorModelScanner scanner)
    {
        if (scanner.TrySkip('}'))
        {
            CloseLoop();
            return;
        }

        ReadOnlySpan<byte> instruction = scanner.ReadName();
        scanner.ReadTag();
        Span<double> arguments = scanner.ReadArguments(_arguments);
        if (Ascii.EqualsIgnoreCase(instruction, "error"u8))
        {
            ReadError(ref scanner, arguments);
        }
        else if (Ascii.EqualsIgnoreCase(instruction, "detector"u8))
        {
            ReadDetectors(ref scanner, arguments);
        }
        else if (Ascii.EqualsIgnoreCase(instruction, "shift_detectors"u8))
        {
            Shift(ReadCount(ref scanner, "shift_detectors"), arguments, times: 1);
        }
        else if (Ascii.EqualsIgnoreCase(instruction, "logical_observable"u8))
        {
            RequireNoArguments(arguments, "logical_observable");
            ReadObservables(ref scanner);
        }
        else if (Ascii.EqualsIgnoreCase(instruction, "repeat"u8))
        {
            RequireNoArguments(arguments, "repeat");
            OpenLoop(ref scanner);
        }
        else
        {
            throw _lines.Error(
                $"expected error, detector, logical_observable, shift_detectors or repeat, ",
                $"but got {TextInput.Quote(instruction)}. ",
                $"If this is a circuit, load it as one (--circuit, StimCircuit.Load).");
        }
    }

    private void ReadError(ref ErrorModelScanner scanner, ReadOnlySpan<double> arguments)
    {
        if (arguments is not [double probability])
        {
            throw _lines.Error(
                $"an error takes one probability, written with a decimal point as in error(0.1), ",
                $"but got {arguments.Length} numbers.");
        }

        if (probability is < 0 or > 1)
        {
            throw _lines.Error($"expected a probability from 0 to 1, but got {probability}.");
        }

        Count(ref _errorCount, 1, ErrorModelLimits.Errors, "errors");
        bool more = ReadPart(ref scanner, mayBeEmpty: true);
        while (more)
        {
            more = ReadPart(ref scanner, mayBeEmpty: false);
        }

        if (_scope.Passes > 0)
        {
            _written.EndError(probability, (int)Math.Min(_lines.LineNumber, int.MaxValue));
        }
    }

    /// <summary>Reads targets up to a ^ or the end of the instruction, and says whether it was a ^.</summary>
    private bool ReadPart(ref ErrorModelScanner scanner, bool mayBeEmpty)
    {
        _detectors.Clear();
        _observables.Clear();
        ReadOnlySpan<byte> target;
        while ((target = scanner.ReadTarget()) is not ([] or [(byte)'^']))
        {
            if ((char)target[0] is 'L' or 'l')
            {
                _observables.Add(Observable(target));
            }
            else
            {
                _detectors.Add(Detector(target, "a target such as D0, L0 or ^"));
            }
        }

        int count = _detectors.Count + _observables.Count;
        if (count == 0 && !(mayBeEmpty && target.IsEmpty))
        {
            throw _lines.Error($"a ^ needs a detector or an observable on each side.");
        }

        Count(ref _targetCount, count, ErrorModelLimits.Targets, "targets");
        if (_scope.Passes > 0)
        {
            _written.AddPart(CollectionsMarshal.AsSpan(_detectors), CollectionsMarshal.AsSpan(_observables));
        }

        return !target.IsEmpty;
    }

    private void ReadDetectors(ref ErrorModelScanner scanner, Span<double> coordinates)
    {
        for (int axis = 0; axis < coordinates.Length; axis++)
        {
            coordinates[axis] += _coordinateOffset[axis];
        }

        ReadOnlySpan<byte> target = scanner.ReadTarget();
        do
        {
            int detector = Detector(target, "a detector such as D0");
            Count(ref _coordinateCount, coordinates.Length, ErrorModelLimits.Coordinates, "coordinates");
            if (_scope.Passes > 0)
            {
                _written.DeclareDetector(detector, coordinates);
            }
        }
        while (!(target = scanner.ReadTarget()).IsEmpty);
    }

    private void ReadObservables(ref ErrorModelScanner scanner)
    {
        ReadOnlySpan<byte> target = scanner.ReadTarget();
        do
        {
            Observable(target);
        }
        while (!(target = scanner.ReadTarget()).IsEmpty);
    }

    private void OpenLoop(ref ErrorModelScanner scanner)
    {
        long repetitions = ReadCount(ref scanner, "repeat");
        Require(repetitions, ErrorModelLimits.Repetitions, "repetitions of one block");
        Require(_enclosing.Count + 1, ErrorModelLimits.Nesting, "nested repeat blocks");
        if (!scanner.TrySkip('{'))
        {
            throw _lines.Error($"expected '{{' on the same line as the repeat count.");
        }

        _hasLoop = true;
        _enclosing.Push(_scope);
        double passes = Math.Min(_scope.Passes * repetitions, long.MaxValue);
        _scope = new Scope(
            new RepeatBlock((int)repetitions, Position), passes, _lines.LineNumber,
            _detectorOffset, [.. _coordinateOffset]);
    }

    private void CloseLoop()
    {
        Scope closed = _scope;
        _scope = _enclosing.Count > 0 ? _enclosing.Pop() : throw _lines.Error($"this '}}' closes no repeat block.");
        RepeatBlock block = closed.Block;
        block.End = Position;
        (block.FirstDetector, block.LastDetector) =
            (closed.DetectorOffset, Math.Max(closed.LastDetector, _scope.LastDetector));
        block.DetectorShift = _detectorOffset - closed.DetectorOffset;
        System.Numerics.Tensors.TensorPrimitives.Subtract(
            _coordinateOffset, closed.CoordinateOffset, block.CoordinateShift);
        Shift(block.DetectorShift, block.CoordinateShift, times: block.Repetitions - 1);
        if (closed.LastDetector >= 0)
        {
            Mention(closed.LastDetector + ((block.Repetitions - 1) * block.DetectorShift));
        }

        if (block.Repetitions == 1)
        {
            _scope.Block.Inner.AddRange(block.Inner);
        }
        else if (block.Start != block.End)
        {
            _scope.Block.Inner.Add(block);
        }
    }

    private void Shift(long detectors, ReadOnlySpan<double> coordinates, int times)
    {
        _detectorOffset += detectors * times;
        CountDetectors(_detectorOffset);
        for (int axis = 0; axis < coordinates.Length; axis++)
        {
            _coordinateOffset[axis] += coordinates[axis] * times;
        }
    }

    private int Detector(ReadOnlySpan<byte> target, string expected) =>
        Mention(_detectorOffset + Index(target, 'd', expected));

    private int Mention(long detector)
    {
        CountDetectors(detector + 1);
        _scope.LastDetector = _scope.Passes > 0 ? Math.Max(_scope.LastDetector, detector) : -1;
        return (int)detector;
    }

    private int Observable(ReadOnlySpan<byte> target)
    {
        long observable = Index(target, 'l', "an observable such as L0");
        Require(observable + 1, ErrorModelLimits.Observables, "observables");
        _written.DeclareObservable((int)observable);
        return (int)observable;
    }

    private long Index(ReadOnlySpan<byte> target, char lowerCasePrefix, string expected) =>
        !target.IsEmpty && (target[0] | 0x20) == lowerCasePrefix && WholeNumber.TryParse(target[1..], out long index)
            ? index
            : throw _lines.Error($"expected {expected}, but got {TextInput.Quote(target)}.");

    private long ReadCount(ref ErrorModelScanner scanner, string instruction)
    {
        ReadOnlySpan<byte> target = scanner.ReadTarget();
        return WholeNumber.TryParse(target, out long count) && (target = scanner.ReadTarget()).IsEmpty
            ? count
            : throw _lines.Error($"{instruction} takes one whole number, but got {TextInput.Quote(target)}.");
    }

    private void RequireNoArguments(ReadOnlySpan<double> arguments, string instruction)
    {
        if (!arguments.IsEmpty)
        {
            throw _lines.Error($"{instruction} takes no numbers in parentheses, but got {arguments.Length}.");
        }
    }

    private void Count(ref double total, int added, int limit, string what) =>
        Note(total += added * _scope.Passes, limit, what);

    private void CountDetectors(long count)
    {
        Require(count, _hasLoop ? ErrorModelLimits.FoldedDetectors : ErrorModelLimits.Detectors, "detectors");
        Note(count, ErrorModelLimits.Detectors, "detectors");
    }

    private void Note(double count, int limit, string what) =>
        _tooLarge ??= count > limit ? _lines.Error(ErrorModelLimits.Passed(what, limit)) : null;

    private void Require(double count, int limit, string what)
    {
        if (count > limit)
        {
            throw _lines.Error(ErrorModelLimits.Passed(what, limit));
        }
    }

    /// <summary>An open loop: how often its body runs in all, its line, and the offsets at its start.</summary>
    private sealed record Scope(
        RepeatBlock Block, double Passes, long Line, long DetectorOffset, double[] CoordinateOffset)
    {
        /// <summary>The largest detector of the first pass so far, or -1.</summary>
        public long LastDetector { get; set; } = -1;
    }
}
