using System.Text;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Reads Stim's circuit language. It counts what the loops would unroll to as it goes, so an oversized circuit is
/// refused at its line: at once, or where it has a long loop of rounds when something needs that unrolled.
/// </summary>
internal sealed class CircuitParser(Stream stream, string name)
{
    private readonly LineReader _lines = new(stream, name);
    private readonly double[] _arguments = new double[CircuitLimits.Arguments];
    private readonly Stack<OpenBlock> _openBlocks = [];
    private List<CircuitInstruction> _block = [];
    private double _size;
    private double _detectorCount;
    private int _observableCount;
    private DiffQecFormatException? _tooLarge;

    /// <summary>On the first pass through each open block, which is when the record is shortest.</summary>
    private long _measurementsSoFar;

    /// <summary>How often an instruction on the current line runs.</summary>
    private double Runs => _openBlocks.TryPeek(out OpenBlock? inner) ? inner.Runs : 1;

    public StimCircuit Parse()
    {
        while (_lines.TryRead(out ReadOnlySpan<byte> line))
        {
            ErrorModelScanner scanner = new(line, _lines);
            while (!scanner.AtEnd())
            {
                if (scanner.TrySkip('}'))
                {
                    CloseBlock();
                }
                else
                {
                    ReadInstruction(ref scanner);
                }
            }
        }

        return _openBlocks.TryPeek(out OpenBlock? open)
            ? throw _lines.Error(open.Header.Line, $"this REPEAT block has no closing '}}'.")
            : _tooLarge is not null && !_block.Exists(instruction => instruction.IsLongLoop) ? throw _tooLarge
            : new StimCircuit(name, [.. _block], (int)_detectorCount, _observableCount, _tooLarge?.Message);
    }

    private void ReadInstruction(ref ErrorModelScanner scanner)
    {
        ReadOnlySpan<byte> gateName = scanner.ReadName();
        if (!GateCatalog.ByName.TryGetValue(Encoding.ASCII.GetString(gateName), out CircuitGate? gate))
        {
            string hint = Ascii.EqualsIgnoreCase(gateName, "error"u8) ? " Is this a detector error model?" : "";
            throw _lines.Error(
                $"{TextInput.Quote(gateName)} is not a supported instruction: ",
                $"expected a Clifford gate, a measurement, a reset, Pauli noise or an annotation.{hint}");
        }

        string tag = Encoding.UTF8.GetString(scanner.ReadTag());
        double[] arguments = scanner.ReadArguments(_arguments).ToArray();
        bool isRepeat = gate.Kind == GateKind.Repeat;
        CircuitInstruction instruction = new(
            gate, tag, arguments, isRepeat ? [] : ReadTargets(ref scanner), _lines.LineNumber);
        if (InstructionRules.FindFault(instruction) is { } fault)
        {
            throw _lines.Error($"{gate.Name} {fault}.");
        }

        Count(instruction);
        if (isRepeat)
        {
            StartBlock(instruction, ref scanner);
        }
        else
        {
            _block.Add(instruction);
        }
    }

    private void StartBlock(CircuitInstruction header, ref ErrorModelScanner scanner)
    {
        ReadOnlySpan<byte> count = scanner.ReadTarget();
        if (!WholeNumber.TryParse(count, out long repetitions) || repetitions == 0)
        {
            throw _lines.Error($"REPEAT takes a whole number from 1, but has {TextInput.Quote(count)}.");
        }

        if (!scanner.TrySkip('{'))
        {
            throw _lines.Error($"expected '{{' after the count of REPEAT, on the same line.");
        }

        _openBlocks.Push(
            new OpenBlock(header with { Repetitions = repetitions }, _block, Runs * repetitions, _measurementsSoFar));
        _block = [];
        Require(_openBlocks.Count, ErrorModelLimits.Nesting, "nested REPEAT blocks");
        Grow(1);
    }

    private void CloseBlock()
    {
        if (!_openBlocks.TryPop(out OpenBlock? closed))
        {
            throw _lines.Error($"this '}}' closes no REPEAT block.");
        }

        closed.Outer.Add(closed.Header with { Body = [.. _block] });
        _block = closed.Outer;
        _measurementsSoFar += (closed.Header.Repetitions - 1) * (_measurementsSoFar - closed.MeasurementsBefore);
    }

    private CircuitTarget[] ReadTargets(ref ErrorModelScanner scanner)
    {
        List<CircuitTarget> targets = [];
        bool joined = false;
        for (ReadOnlySpan<byte> word = scanner.ReadTarget(); !word.IsEmpty; word = scanner.ReadTarget())
        {
            while (!word.IsEmpty)
            {
                int length = word.IndexOf((byte)'*') is int star and >= 0 ? star : word.Length;
                if (length > 0)
                {
                    targets.Add(ReadTarget(word[..length]) with { Joined = joined });
                }
                else if (joined || targets.Count == 0)
                {
                    throw _lines.Error($"expected a target before '*'.");
                }

                joined = length == 0;
                word = word[Math.Max(length, 1)..];
            }
        }

        return joined ? throw _lines.Error($"expected a target after '*'.") : [.. targets];
    }

    private CircuitTarget ReadTarget(ReadOnlySpan<byte> text)
    {
        bool inverted = text[0] == '!';
        ReadOnlySpan<byte> digits = inverted ? text[1..] : text;
        Pauli pauli = digits.IsEmpty ? Pauli.I : PauliAlgebra.FromLetter((char)digits[0]);
        TargetKinds kind = TargetKinds.Qubit;
        if (pauli != Pauli.I)
        {
            kind = TargetKinds.Pauli;
            digits = digits[1..];
        }
        else if (!inverted)
        {
            kind = TryUnwrap(ref digits, "rec[-"u8) ? TargetKinds.Record
                : TryUnwrap(ref digits, "sweep["u8) ? TargetKinds.Sweep
                : kind;
        }

        if (!WholeNumber.TryParse(digits, out long value) || (kind == TargetKinds.Record && value == 0))
        {
            throw _lines.Error(
                $"expected a target such as 5, !5, X5, rec[-1] or sweep[0], but got {TextInput.Quote(text)}.");
        }

        Require(value, CircuitLimits.TargetValue, "for the number in a target");
        return kind == TargetKinds.Record && value > _measurementsSoFar
            ? throw _lines.Error(
                $"rec[-{value}] lies before the start of the circuit: ",
                $"the record holds {_measurementsSoFar} at this point.")
            : new CircuitTarget(kind, (int)value, pauli, inverted);
    }

    private static bool TryUnwrap(ref ReadOnlySpan<byte> text, ReadOnlySpan<byte> opener)
    {
        bool wrapped =
            text.Length > opener.Length && text[^1] == ']' && Ascii.EqualsIgnoreCase(text[..opener.Length], opener);
        text = wrapped ? text[opener.Length..^1] : text;
        return wrapped;
    }

    private void Count(CircuitInstruction instruction)
    {
        Grow(instruction.Size);
        _measurementsSoFar += instruction.MeasurementCount;
        if (instruction.Gate.Kind == GateKind.Detector)
        {
            _detectorCount += Runs;
            Require(_detectorCount, ErrorModelLimits.FoldedDetectors, "detectors");
            Note(_detectorCount, ErrorModelLimits.Detectors, "detectors");
        }
        else if (instruction.Gate.Kind == GateKind.Observable)
        {
            Require(instruction.Arguments[0] + 1, ErrorModelLimits.Observables, "observables");
            _observableCount = Math.Max(_observableCount, (int)instruction.Arguments[0] + 1);
        }
    }

    private void Grow(int sizeOfOneRun)
    {
        _size += Runs * sizeOfOneRun;
        Note(_size, CircuitLimits.Size, "instructions, arguments and targets with its loops unrolled");
        if (_size > CircuitLimits.FoldedSize)
        {
            throw _tooLarge!;
        }
    }

    private void Note(double count, int limit, string what) =>
        _tooLarge ??= count > limit ? _lines.Error(CircuitLimits.Passed(what, limit)) : null;

    private void Require(double count, int limit, string what)
    {
        if (count > limit)
        {
            throw _lines.Error(CircuitLimits.Passed(what, limit));
        }
    }

    private sealed record OpenBlock(
        CircuitInstruction Header, List<CircuitInstruction> Outer, double Runs, long MeasurementsBefore);
}
