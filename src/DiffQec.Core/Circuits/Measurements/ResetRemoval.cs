namespace Microsoft.ML.DiffQec;

/// <summary>
/// Writes a circuit as a device runs it that does not reset a qubit after measuring it. Such a reset is a Pauli that
/// the result controls. With that left out, the result joins each detector that the Pauli would have flipped.
/// </summary>
internal static class ResetRemoval
{
    /// <summary>The circuit with its loops unrolled, or null if it has no such reset.</summary>
    public static StimCircuit? TryApply(StimCircuit circuit)
    {
        List<CircuitInstruction> lines = [];
        Dictionary<int, (int Result, Pauli Basis)> justMeasured = [];
        HashSet<CircuitInstruction> added = new(ReferenceEqualityComparer.Instance);
        int results = 0;
        foreach (CircuitInstruction line in CircuitInstruction.Unroll(circuit.Unrollable))
        {
            CircuitGate gate = line.Gate;
            bool measures = gate is { Kind: GateKind.Measure or GateKind.MeasureReset, Width: 1 };
            if (measures || gate.Kind == GateKind.Reset)
            {
                CircuitTarget[] stay = Array.FindAll(line.Targets, target => measures || !IsKnown(target));
                lines.Add(line with { Gate = gate.Kind == GateKind.MeasureReset ? Plain(gate) : gate, Targets = stay });
                foreach (CircuitTarget target in measures ? line.Targets : [])
                {
                    justMeasured[target.Value] = (results++, gate.Basis);
                }

                Array.ForEach(gate.Resets ? line.Targets : [], Undo);
                continue;
            }

            lines.Add(line);
            results += line.MeasurementCount;
            foreach (CircuitTarget target in gate.IsUnitary || gate.Collapses ? line.Targets : [])
            {
                _ = !target.IsClassical && justMeasured.Remove(target.Value);
            }

            bool IsKnown(CircuitTarget target) =>
                justMeasured.TryGetValue(target.Value, out (int, Pauli Basis) last) && last.Basis == gate.Basis;

            void Undo(CircuitTarget target)
            {
                if (IsKnown(target))
                {
                    CircuitTarget result = new(TargetKinds.Record, results - justMeasured[target.Value].Result);
                    CircuitGate control = GateCatalog.ByName[$"C{gate.Basis.Flipper()}"];
                    lines.Add(new(control, "", [], [result, target with { Inverted = false }], line.Line));
                    added.Add(lines[^1]);
                }

                justMeasured.Remove(target.Value);
            }
        }

        return added.Count == 0 ? null : Declare(circuit, lines, added);
    }

    public static bool HasFeedback(StimCircuit circuit) =>
        CircuitInstruction.Count(circuit.Instructions, line => IsFeedback(line) ? 1 : 0) > 0;

    private static bool IsFeedback(CircuitInstruction line) =>
        line.Gate.IsUnitary && Array.Exists(line.Targets, target => target.Kind == TargetKinds.Record);

    private static CircuitGate Plain(CircuitGate measureReset) => GateCatalog.ByName[$"M{measureReset.Basis}"];

    private static StimCircuit Declare(
        StimCircuit circuit, List<CircuitInstruction> lines, HashSet<CircuitInstruction> feedback)
    {
        StimCircuit With(IEnumerable<CircuitInstruction> all) =>
            new(circuit.Name, [.. all], circuit.DetectorCount, circuit.ObservableCount);

        IndexLists outputs = DetectorParities.WithFeedbackInlined(With(lines));
        (List<CircuitInstruction> kept, int results, int detector) = ([], 0, 0);
        CircuitTarget[] Targets(int output) =>
            [.. outputs[output].ToArray().Select(result => new CircuitTarget(TargetKinds.Record, results - result))];

        foreach (CircuitInstruction line in lines.Where(line => !feedback.Contains(line)))
        {
            results += line.MeasurementCount;
            CircuitInstruction own = line.Gate.Kind switch
            {
                GateKind.Detector => line with { Targets = Targets(detector++) },
                GateKind.Observable => line with { Targets = Array.FindAll(line.Targets, at => !at.IsClassical) },
                _ when IsFeedback(line) => throw new DiffQecFormatException(FormattableString.Invariant(
                    $"{circuit.Name}, line {line.Line}: resets cannot be taken out of a circuit with feedback.")),
                _ => line,
            };
            bool isEmptied = own.Targets.Length == 0 && own.Gate.Kind is GateKind.Reset or GateKind.Observable;
            kept.AddRange(isEmptied ? [] : [own]);
        }

        CircuitGate include = GateCatalog.ByName["OBSERVABLE_INCLUDE"];
        return With(kept.Concat(Enumerable.Range(0, circuit.ObservableCount).Select(
            index => new CircuitInstruction(include, "", [index], Targets(detector + index), lines[^1].Line))));
    }
}
