using System.Runtime.InteropServices;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// The results of a circuit without noise and with its sweep bits off, where every random measurement gives +1. That is
/// Stim's reference sample too.
/// </summary>
internal sealed class ReferenceSample
{
    private readonly Dictionary<int, int> _numbers = [];
    private readonly List<(int Qubit, Pauli Pauli)> _product = [];
    private readonly List<bool> _results = [];
    private readonly InverseTableau _state;

    private ReferenceSample(StimCircuit circuit)
    {
        Number(circuit.Instructions);
        _state = _numbers.Count <= CircuitLimits.SimulatedQubits
            ? new(_numbers.Count)
            : throw new DiffQecFormatException(
                FormattableString.Invariant(
                    $"{circuit.Name}: a reference sample takes up to {CircuitLimits.SimulatedQubits:N0} qubits.")
                + " If every detector is zero without noise, m2d takes --skip_reference_sample.");
    }

    public static bool[] Of(StimCircuit circuit)
    {
        ReferenceSample sample = new(circuit);
        foreach (CircuitInstruction line in CircuitInstruction.Unroll(circuit.Unrollable))
        {
            sample.Run(line);
        }

        return [.. sample._results];
    }

    private void Number(CircuitInstruction[] block)
    {
        foreach (CircuitInstruction line in block)
        {
            Number(line.Body);
            foreach (CircuitTarget target in line.Gate.IsUnitary || line.Gate.Collapses ? line.Targets : [])
            {
                _ = !target.IsClassical && _numbers.TryAdd(target.Value, _numbers.Count);
            }
        }
    }

    private void Run(CircuitInstruction line)
    {
        CircuitGate gate = line.Gate;
        if (gate.Kind == GateKind.Clifford)
        {
            RunClifford(gate, line.Targets);
            return;
        }

        // Which results are random depends on the order. Stim takes the qubits of an X or Y basis by their numbers.
        if (gate is { Collapses: true, Width: 1, Basis: Pauli.X or Pauli.Y })
        {
            foreach (int qubit in line.Targets.Select(target => target.Value).Order())
            {
                _state.Measure([(_numbers[qubit], gate.Basis)]);
            }
        }

        for (int start = 0; start < line.Targets.Length && (gate.Measures || gate.Collapses || gate.IsUnitary);)
        {
            ReadOnlySpan<CircuitTarget> targets = line.OperationAt(start);
            start += targets.Length;
            if (gate.Collapses || gate.IsUnitary)
            {
                RunProduct(gate, targets);
            }
            else
            {
                _results.Add(gate.Kind == GateKind.Pad && targets[0].Value == 1);
            }
        }
    }

    private void RunClifford(CircuitGate gate, CircuitTarget[] targets)
    {
        (int, int)[] preimages = _state.PreimagesOf(gate);
        for (int start = 0; start < targets.Length; start += gate.Width)
        {
            (CircuitTarget first, CircuitTarget second) = (targets[start], targets[start + gate.Width - 1]);
            if (!first.IsClassical && !second.IsClassical)
            {
                _state.Apply(preimages, _numbers[first.Value], _numbers[second.Value]);
                continue;
            }

            (CircuitTarget bit, CircuitTarget qubit, Pauli applied) =
                first.IsClassical ? (first, second, gate.SecondBasis) : (second, first, gate.Basis);
            if (bit.Kind == TargetKinds.Record && !qubit.IsClassical && _results[^bit.Value])
            {
                _state.Apply(applied, _numbers[qubit.Value]);
            }
        }
    }

    private void RunProduct(CircuitGate gate, ReadOnlySpan<CircuitTarget> targets)
    {
        _product.Clear();
        bool isInverted = false;
        foreach (CircuitTarget target in targets)
        {
            _product.Add((_numbers[target.Value], target.Pauli | gate.Basis));
            isInverted ^= target.Inverted;
        }

        ReadOnlySpan<(int Qubit, Pauli Pauli)> product = CollectionsMarshal.AsSpan(_product);
        if (gate.IsUnitary)
        {
            _state.Rotate(product, isInverted != gate.Signs.Length > 0);
            return;
        }

        bool isNegative = _state.Measure(product);
        if (gate.Measures)
        {
            _results.Add(isNegative != isInverted);
        }

        if (isNegative && gate.Resets)
        {
            _state.Apply(gate.Basis.Flipper(), product[0].Qubit);
        }
    }
}
