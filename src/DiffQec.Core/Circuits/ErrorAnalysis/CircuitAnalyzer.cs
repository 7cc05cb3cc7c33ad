namespace Microsoft.ML.DiffQec;

/// <summary>Finds what every fault of a circuit flips, in one pass from the last instruction to the first.</summary>
internal sealed class CircuitAnalyzer
{
    private readonly StimCircuit _circuit;
    private readonly ErrorAnalysisOptions _options;
    private readonly SymptomCombiner _combiner;
    private readonly SymptomTracker _tracker;
    private readonly FaultCollector _faults;
    private readonly int[][] _generators = new int[4][];

    /// <summary>The ELSE_CORRELATED_ERROR lines that wait for their E, the earliest on top.</summary>
    private readonly Stack<CircuitInstruction> _alternatives = [];
    private int _detectorsLeft;
    private List<int[]>? _results;

    public CircuitAnalyzer(StimCircuit circuit, ErrorAnalysisOptions options, bool tracksQubits = false)
    {
        (_circuit, _options) = (circuit, options);
        _combiner = new SymptomCombiner(circuit.Name);
        _tracker = new SymptomTracker(_combiner);
        _faults = new FaultCollector(_combiner, tracksQubits);
        _detectorsLeft = circuit.DetectorCount;
    }

    /// <summary>Whether it only follows what faults would flip, and passes over the noise that has no result.</summary>
    public bool SkipsNoise { get; init; }

    public static FaultCollector CollectFaults(
        StimCircuit circuit, ErrorAnalysisOptions options, bool tracksQubits = false)
    {
        CircuitAnalyzer analyzer = new(circuit, options, tracksQubits);
        analyzer.Pass(circuit.Unrollable);
        analyzer.PassStart();
        return analyzer._faults;
    }

    /// <summary>What a wrong result of each measurement flips, as <see cref="Symptoms"/>.</summary>
    public static List<int[]> FindResultSymptoms(StimCircuit circuit)
    {
        CircuitAnalyzer analyzer = new(circuit, ErrorAnalysisOptions.ForDecoding) { SkipsNoise = true, _results = [] };
        analyzer.Pass(circuit.Unrollable);
        analyzer.PassStart();
        analyzer._results.Reverse();
        return analyzer._results;
    }

    /// <summary>Moves to before some instructions, which come straight before the last that were passed.</summary>
    public void Pass(CircuitInstruction[] block)
    {
        foreach (CircuitInstruction instruction in CircuitInstruction.Unroll(block, backwards: true))
        {
            Pass(instruction);
        }
    }

    public void PassStart()
    {
        RequireNoAlternatives();
        foreach (int qubit in _tracker.Qubits.Order())
        {
            int[] gauge = _tracker.Of(qubit, Pauli.Z);
            if (Forbidden(gauge) is int symptom)
            {
                throw NotDeterministic(symptom, $"the state |0> in which qubit {qubit} starts");
            }

            PassGauge(gauge, []);
        }
    }

    /// <inheritdoc cref="SymptomTracker.Describe"/>
    public (int[] State, int Reach) Describe() => _tracker.Describe(_detectorsLeft);

    /// <inheritdoc cref="SymptomTracker.Skip"/>
    public void Skip(int detectors)
    {
        _tracker.Skip(detectors);
        _detectorsLeft -= detectors;
    }

    private void Pass(CircuitInstruction instruction)
    {
        GateKind kind = instruction.Gate.Kind;
        if (kind is not (GateKind.CorrelatedError or GateKind.ElseCorrelatedError))
        {
            RequireNoAlternatives();
        }

        _combiner.Line = instruction.Line;
        switch (kind)
        {
            case GateKind.PauliError or GateKind.Depolarize or GateKind.PauliChannel when SkipsNoise:
                break;
            case GateKind.PauliError
                or GateKind.Depolarize
                or GateKind.PauliChannel
                or GateKind.HeraldedErase
                or GateKind.HeraldedChannel:
                PassChannel(instruction);
                break;
            case GateKind.CorrelatedError or GateKind.ElseCorrelatedError:
                PassCorrelatedError(instruction);
                break;
            case GateKind.Detector:
                Watch(instruction.Targets, --_detectorsLeft);
                break;
            case GateKind.Observable:
                Watch(instruction.Targets, Symptoms.FirstObservable + (int)instruction.Arguments[0]);
                break;
            case GateKind.IdentityError or GateKind.QubitCoordinates or GateKind.ShiftCoordinates or GateKind.Tick:
                break;
            default:
                PassOperations(instruction);
                break;
        }
    }

    private void PassOperations(CircuitInstruction instruction)
    {
        CircuitTarget[] targets = instruction.Targets;
        for (int end = targets.Length, start; end > 0; end = start)
        {
            start = end - instruction.Gate.Width;
            while (targets[start].Joined)
            {
                start--;
            }

            PassOperation(instruction, targets.AsSpan(start..end));
        }
    }

    private void PassOperation(CircuitInstruction instruction, ReadOnlySpan<CircuitTarget> targets)
    {
        CircuitGate gate = instruction.Gate;
        switch (gate.Kind)
        {
            case GateKind.Clifford when targets[0].IsClassical:
                PassFeedback(targets[0], targets[1], gate.SecondBasis);
                break;
            case GateKind.Clifford when targets[^1].IsClassical:
                PassFeedback(targets[1], targets[0], gate.Basis);
                break;
            case GateKind.Clifford:
                _tracker.PassClifford(gate, targets);
                break;
            case GateKind.PauliRotation:
                // A fault that anticommutes with the axis comes out multiplied by it.
                _tracker.Watch(targets, Pauli.I, _tracker.Of(targets, Pauli.I));
                break;
            case GateKind.Pad:
                PassMeasurement(instruction, []);
                break;
            default:
                PassCollapse(instruction, targets);
                break;
        }
    }

    /// <summary>A wrong result applies the Pauli wrongly. A sweep bit is never wrong.</summary>
    private void PassFeedback(CircuitTarget control, CircuitTarget target, Pauli applied)
    {
        if (control.Kind == TargetKinds.Record && !target.IsClassical)
        {
            _tracker.WatchResult(control.Value, _tracker.Of(target.Value, applied));
        }
    }

    private void PassCollapse(CircuitInstruction instruction, ReadOnlySpan<CircuitTarget> product)
    {
        // Right after it is measured or prepared, applying an operator changes nothing. Whatever it seems to
        // flip is random.
        CircuitGate gate = instruction.Gate;
        int[] gauge = _tracker.Of(product, gate.Basis);
        if (Forbidden(gauge) is int symptom)
        {
            throw NotDeterministic(symptom, $"{gate.Name} on qubit {product[0].Value} at line {instruction.Line}");
        }

        if (!gate.Resets)
        {
            PassMeasurement(instruction, product);
            PassGauge(gauge, product);
            return;
        }

        PassGauge(gauge, product);
        _tracker.PassReset(product[0].Value);
        if (gate.Measures)
        {
            PassMeasurement(instruction, product);
        }
    }

    /// <summary>One of these random symptoms that may not be random, if there is any.</summary>
    private int? Forbidden(int[] gauge) => gauge.Length == 0 ? null
        : gauge[^1] >= Symptoms.FirstObservable && _options.AllowGaugeDetectors ? gauge[^1]
        : _options.AllowGaugeDetectors ? null
        : gauge[0];

    private void PassGauge(int[] gauge, ReadOnlySpan<CircuitTarget> qubits)
    {
        if (gauge.Length > 0)
        {
            _faults.AddFault(0.5, gauge, qubits);
            _tracker.RemoveGauge(gauge);
        }
    }

    private void PassMeasurement(CircuitInstruction instruction, ReadOnlySpan<CircuitTarget> product)
    {
        int[] symptoms = PassResult();
        _faults.AddFault(instruction.Arguments is [double flip] ? flip : 0, symptoms, product);
        _tracker.Watch(product, instruction.Gate.Basis, symptoms);
    }

    private int[] PassResult()
    {
        int[] symptoms = _tracker.PassResult();
        _results?.Add(symptoms);
        return symptoms;
    }

    private void PassChannel(CircuitInstruction instruction)
    {
        CircuitGate gate = instruction.Gate;
        if (gate.Kind == GateKind.Depolarize && instruction.Arguments[0] > PauliChannel.FullDepolarization(gate.Width))
        {
            throw _combiner.Error(
                $"{gate.Name} has an error model up to {PauliChannel.FullDepolarization(gate.Width)}, ",
                $"which mixes fully, but has {instruction.Arguments[0]}.");
        }

        PauliChannel channel = PauliChannel.Of(gate, instruction.Arguments);
        if (channel.IsDisjoint && channel.Probabilities.Skip(1).Count(probability => probability > 0) > 1)
        {
            RequireApproximable(gate, instruction.Arguments.Max());
        }

        // The cases that a plain Pauli error lacks are not faults of the circuit, so they would be remnants.
        bool offersAllCases = !(_options.BlockRemnantEdges && gate.Kind == GateKind.PauliError);
        for (int start = instruction.Targets.Length - gate.Width; start >= 0; start -= gate.Width)
        {
            ReadOnlySpan<CircuitTarget> qubits = instruction.Targets.AsSpan(start, gate.Width);
            _tracker.Generators(qubits, _generators);
            if (gate.Measures)
            {
                _generators[2] = PassResult();
            }

            _faults.AddChannel(channel, _generators, qubits, offersAllCases);
        }
    }

    private void PassCorrelatedError(CircuitInstruction instruction)
    {
        _alternatives.Push(instruction);
        bool isChain = _alternatives.Count > 1;
        double noneSoFar = 1;
        while (instruction.Gate.Kind == GateKind.CorrelatedError && _alternatives.TryPop(out CircuitInstruction? error))
        {
            _combiner.Line = error.Line;
            if (isChain)
            {
                RequireApproximable(error.Gate, noneSoFar * error.Arguments[0]);
            }

            _faults.AddFault(noneSoFar * error.Arguments[0], _tracker.Of(error.Targets, Pauli.I), error.Targets);
            noneSoFar *= 1 - error.Arguments[0];
        }
    }

    private void RequireApproximable(CircuitGate gate, double probability)
    {
        if (probability > _options.DisjointErrorsThreshold)
        {
            throw _combiner.Error(
                $"{gate.Name} has cases that exclude each other, which an error model can only approximate. ",
                $"Its probability {probability} is above the threshold of {_options.DisjointErrorsThreshold} ",
                $"that --approximate_disjoint_errors sets.");
        }
    }

    private void RequireNoAlternatives()
    {
        if (_alternatives.Count > 0)
        {
            throw _combiner.Error(
                $"ELSE_CORRELATED_ERROR must come straight after E or another ELSE_CORRELATED_ERROR.");
        }
    }

    private void Watch(CircuitTarget[] targets, int symptom)
    {
        int[] symptoms = [symptom];
        foreach (CircuitTarget target in targets)
        {
            if (target.Kind == TargetKinds.Record)
            {
                _tracker.WatchResult(target.Value, symptoms);
            }
            else
            {
                _tracker.Watch([target], Pauli.I, symptoms);
            }
        }
    }

    private DiffQecFormatException NotDeterministic(int symptom, FormattableString cause)
    {
        IEnumerable<CircuitInstruction> all = CircuitInstruction.Unroll(_circuit.Instructions);
        bool isDetector = symptom < Symptoms.FirstObservable;
        CircuitInstruction declaration = isDetector
            ? all.Where(instruction => instruction.Gate.Kind == GateKind.Detector).ElementAt(symptom)
            : all.Last(instruction =>
                instruction.Gate.Kind == GateKind.Observable
                    && instruction.Arguments[0] == symptom - Symptoms.FirstObservable);
        return _combiner.Error(
            declaration.Line,
            $"{(isDetector ? "detector" : "observable")} {Symptoms.Name(symptom)} is not deterministic: ",
            $"even without noise its value is random, because it anticommutes with {cause}.",
            $"{(isDetector ? " If that is meant, analyze_errors takes --allow_gauge_detectors." : "")}");
    }
}
