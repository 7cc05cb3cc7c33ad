namespace Microsoft.ML.DiffQec;

/// <summary>
/// Adds noise to a noiseless circuit: that of an operation right after it, and that of idling at the end of its layer.
/// A loop gets the noise that it would get unrolled. Noise takes the line of the instruction that causes it.
/// </summary>
internal sealed class LayerNoiseInserter
{
    private readonly string _name;
    private readonly Si1000 _rates;

    /// <summary>Every qubit that the circuit operates on, in order.</summary>
    private readonly int[] _qubits;

    private CircuitLayer _layer = new();
    private List<CircuitInstruction> _output = [];

    /// <summary>How often an instruction added now will run.</summary>
    private double _runs = 1;
    private double _size;
    private DiffQecFormatException? _tooLarge;

    private LayerNoiseInserter(StimCircuit circuit, Si1000 rates) =>
        (_name, _rates, _qubits) = (circuit.Name, rates, [.. QubitsOf(circuit.Instructions).Distinct().Order()]);

    /// <summary>Gives also the limit that the result passes when unrolled, if it has a long loop.</summary>
    public static (CircuitInstruction[] Noisy, string? TooLarge) Insert(StimCircuit circuit, Si1000 rates)
    {
        LayerNoiseInserter inserter = new(circuit, rates);
        Array.ForEach(circuit.Instructions, inserter.Visit);
        if (!inserter._layer.IsEmpty)
        {
            inserter.EndLayer(circuit.Instructions[^1].Line);
        }

        return inserter._tooLarge is { } refusal && !inserter._output.Exists(instruction => instruction.IsLongLoop)
            ? throw refusal
            : ([.. inserter._output], inserter._tooLarge?.Message);
    }

    private static IEnumerable<int> QubitsOf(CircuitInstruction[] block) =>
        block.SelectMany(instruction =>
            CircuitLayer.Operations(instruction).SelectMany(qubits => qubits).Concat(QubitsOf(instruction.Body)));

    private void Visit(CircuitInstruction instruction)
    {
        CircuitGate gate = instruction.Gate;
        if (gate.IsNoise || (gate.Measures && instruction.Arguments is [> 0]))
        {
            string what = gate.IsNoise ? "is noise" : "has a flip probability";
            throw Error(instruction.Line, $"{gate.Name} {what}, but SI1000 is added only to a noiseless circuit.");
        }

        if (gate.Kind == GateKind.Repeat)
        {
            VisitLoop(instruction);
        }
        else if (gate.IsUnitary || gate.Collapses)
        {
            VisitOperations(instruction);
        }
        else
        {
            if (gate.Kind == GateKind.Tick)
            {
                EndLayer(instruction.Line);
            }

            Add(instruction);
        }
    }

    /// <summary>
    /// A layer may run on across either end of a loop. If the first pass joins another layer than the later ones do,
    /// its idle qubits differ, and it is written ahead of the loop.
    /// </summary>
    private void VisitLoop(CircuitInstruction loop)
    {
        (CircuitLayer entry, double sizeBefore) = (new CircuitLayer(_layer), _size);
        CircuitInstruction[] first = VisitBody(loop, passes: 1);
        long later = loop.Repetitions - 1;
        if (later == 0 || _layer.IdlesLike(entry))
        {
            Grow(later * (_size - sizeBefore), loop.Line);
            AddLoop(loop with { Body = first });
        }
        else
        {
            _output.AddRange(first);
            AddLoop(loop with { Body = VisitBody(loop, later), Repetitions = later });
        }
    }

    private CircuitInstruction[] VisitBody(CircuitInstruction loop, long passes)
    {
        (List<CircuitInstruction> outer, double outerRuns) = (_output, _runs);
        (_output, _runs) = ([], _runs * passes);
        Array.ForEach(loop.Body, Visit);
        CircuitInstruction[] body = [.. _output];
        (_output, _runs) = (outer, outerRuns);
        return body;
    }

    private void VisitOperations(CircuitInstruction instruction)
    {
        (CircuitGate gate, long line) = (instruction.Gate, instruction.Line);
        int[][] operations = [.. CircuitLayer.Operations(instruction)];
        if (Array.Find(operations, qubits => qubits.Length > 2) is { } wide)
        {
            throw Error(
                line,
                $"{gate.Name} acts on {wide.Length} qubits at once, but SI1000 has rules only for one or two.");
        }

        IEnumerable<int> QubitsOfWidth(int width) =>
            operations.Where(qubits => qubits.Length == width).SelectMany(qubits => qubits);

        int[] all = [.. operations.SelectMany(qubits => qubits)];
        Array.ForEach(all, qubit => Use(qubit, instruction));
        bool flips = gate.Measures && _rates.MeasurementFlip > 0;
        Add(flips ? instruction with { Arguments = [_rates.MeasurementFlip] } : instruction);
        if (gate.Kind is GateKind.Reset or GateKind.MeasureReset)
        {
            AddNoise(gate.Basis == Pauli.X ? "Z_ERROR" : "X_ERROR", _rates.ResetFlip, all, line);
            return;
        }

        (double single, double joint) = gate.Measures
            ? (_rates.AfterMeasurement, _rates.AfterMeasurement)
            : (_rates.OneQubitGate, _rates.TwoQubitGate);
        AddNoise("DEPOLARIZE1", single, QubitsOfWidth(1), line);
        AddNoise("DEPOLARIZE2", joint, QubitsOfWidth(2), line);
    }

    private void Use(int qubit, CircuitInstruction instruction)
    {
        if (_layer.UserOf(qubit) is { } earlier)
        {
            throw Error(
                instruction.Line,
                $"{instruction.Gate.Name} uses qubit {qubit}, which {earlier.Gate.Name} at line {earlier.Line} ",
                $"used in the same layer. SI1000 needs a TICK between them.");
        }

        _layer.Use(qubit, instruction);
    }

    private void EndLayer(long line)
    {
        IEnumerable<int> idle = _qubits.Where(qubit => _layer.UserOf(qubit) is null);
        AddNoise("DEPOLARIZE1", _rates.Idle, idle, line);
        if (_layer.CollapsesAny)
        {
            AddNoise("DEPOLARIZE1", _rates.Waiting, idle, line);
        }

        _layer = new CircuitLayer();
    }

    private void AddNoise(string name, double probability, IEnumerable<int> qubits, long line)
    {
        CircuitTarget[] targets =
            probability > 0 ? [.. qubits.Select(qubit => new CircuitTarget(TargetKinds.Qubit, qubit))] : [];
        if (targets.Length > 0)
        {
            Add(new CircuitInstruction(GateCatalog.ByName[name], "", [probability], targets, line));
        }
    }

    /// <summary>The parser counts a loop's header once on entry and once for each pass, and so does this.</summary>
    private void AddLoop(CircuitInstruction loop)
    {
        Grow(_runs * loop.Repetitions, loop.Line);
        Add(loop);
    }

    private void Add(CircuitInstruction instruction)
    {
        Grow(_runs * (1 + instruction.Arguments.Length + instruction.Targets.Length), instruction.Line);
        _output.Add(instruction);
    }

    private void Grow(double size, long line)
    {
        _size += size;
        if (_size > CircuitLimits.Size)
        {
            _tooLarge ??= Error(line, CircuitLimits.Passed(
                "instructions, arguments and targets with its noise added and its loops unrolled", CircuitLimits.Size));
        }
    }

    private DiffQecFormatException Error(long line, params FormattableString[] cause) =>
        new(FormattableString.Invariant($"{_name}, line {line}: ")
            + string.Concat(cause.Select(FormattableString.Invariant)));
}
