namespace Microsoft.ML.DiffQec;

/// <summary>
/// How 64 runs of a circuit differ from its <see cref="ReferenceSample"/>: by a Pauli on each qubit, and by flipped
/// results. Each run is one bit of every word.
/// </summary>
internal sealed class PauliFrames(StimCircuit circuit)
{
    private readonly ulong[] _frames = new ulong[2 * circuit.QubitCount];

    /// <summary>The runs in which each sweep bit is set.</summary>
    public ulong[] Sweeps { get; } = new ulong[circuit.SweepBitCount];

    /// <summary>The runs in which each result so far is flipped.</summary>
    public List<ulong> Results { get; } = [];

    public void Clear()
    {
        Array.Clear(_frames);
        Results.Clear();
    }

    /// <summary>The runs whose frame anticommutes with a product. A plain qubit stands for the basis on it.</summary>
    public ulong Anticommuting(ReadOnlySpan<CircuitTarget> product, Pauli basis)
    {
        ulong runs = 0;
        foreach (CircuitTarget factor in product)
        {
            Pauli pauli = factor.Pauli | basis;
            runs ^= (pauli & Pauli.Z) == 0 ? 0 : _frames[2 * factor.Value];
            runs ^= (pauli & Pauli.X) == 0 ? 0 : _frames[(2 * factor.Value) + 1];
        }

        return runs;
    }

    public void Multiply(ReadOnlySpan<CircuitTarget> product, Pauli basis, ulong runs)
    {
        foreach (CircuitTarget factor in product)
        {
            Multiply(factor.Value, factor.Pauli | basis, runs);
        }
    }

    public void Multiply(int qubit, Pauli pauli, ulong runs)
    {
        _frames[2 * qubit] ^= (pauli & Pauli.X) == 0 ? 0 : runs;
        _frames[(2 * qubit) + 1] ^= (pauli & Pauli.Z) == 0 ? 0 : runs;
    }

    /// <summary>One application of a gate, a measurement or a reset, without its noise.</summary>
    public void Run(CircuitGate gate, ReadOnlySpan<CircuitTarget> targets)
    {
        if (gate.Kind == GateKind.Clifford)
        {
            RunClifford(gate, targets[0], targets[^1]);
            return;
        }

        ulong flipped = gate.Collapses || gate.IsUnitary ? Anticommuting(targets, gate.Basis) : 0;
        if (gate.Measures)
        {
            Results.Add(flipped);
        }

        if (gate.IsUnitary || gate.Resets)
        {
            Multiply(targets, gate.Resets ? gate.Basis.Flipper() : Pauli.I, flipped);
        }
    }

    private void RunClifford(CircuitGate gate, CircuitTarget first, CircuitTarget second)
    {
        if (first.IsClassical || second.IsClassical)
        {
            (CircuitTarget bit, CircuitTarget qubit, Pauli applied) =
                first.IsClassical ? (first, second, gate.SecondBasis) : (second, first, gate.Basis);
            if (!qubit.IsClassical)
            {
                Multiply(qubit.Value, applied, bit.Kind == TargetKinds.Sweep ? Sweeps[bit.Value] : Results[^bit.Value]);
            }

            return;
        }

        ReadOnlySpan<int> rows = [2 * first.Value, (2 * first.Value) + 1, 2 * second.Value, (2 * second.Value) + 1];
        Span<ulong> after = [0, 0, 0, 0];
        for (int generator = 0; generator < gate.Images.Length; generator++)
        {
            for (int image = gate.Images[generator]; image != 0; image &= image - 1)
            {
                after[int.TrailingZeroCount(image)] ^= _frames[rows[generator]];
            }
        }

        for (int generator = 0; generator < gate.Images.Length; generator++)
        {
            _frames[rows[generator]] = after[generator];
        }
    }
}
