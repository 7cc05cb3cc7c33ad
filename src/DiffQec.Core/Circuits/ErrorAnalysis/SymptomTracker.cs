using System.Runtime.InteropServices;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Knows, at one point of a circuit, what each Pauli fault and each wrong measurement would flip. The point moves from
/// the end to the start.
/// </summary>
internal sealed class SymptomTracker(SymptomCombiner combiner)
{
    private readonly Dictionary<int, QubitSymptoms> _qubits = [];

    /// <summary>
    /// What a wrong result flips, for results before this point that something after it reads.
    /// They are numbered back from the end.
    /// </summary>
    private readonly Dictionary<long, int[]> _results = [];
    private readonly int[][] _images = new int[4][];
    private long _resultsPassed;

    public IEnumerable<int> Qubits => _qubits.Keys;

    /// <summary>What a fault here flips.</summary>
    public int[] Of(int qubit, Pauli fault) => Of(State(qubit), fault);

    /// <summary>What X and Z on each qubit flip, in the order of the bits of <see cref="PauliAlgebra.Pack"/>.</summary>
    public void Generators(ReadOnlySpan<CircuitTarget> qubits, Span<int[]> symptoms)
    {
        for (int index = 0; index < qubits.Length; index++)
        {
            QubitSymptoms state = State(qubits[index].Value);
            (symptoms[2 * index], symptoms[(2 * index) + 1]) = (state.X, state.Z);
        }
    }

    /// <summary>What a product of faults flips. A plain qubit stands for <paramref name="basis"/> on it.</summary>
    public int[] Of(ReadOnlySpan<CircuitTarget> product, Pauli basis)
    {
        int[] symptoms = [];
        foreach (CircuitTarget factor in product)
        {
            symptoms = combiner.Combine(symptoms, Of(factor.Value, factor.Pauli | basis));
        }

        return symptoms;
    }

    /// <summary>
    /// Makes every earlier fault that anticommutes with the product flip <paramref name="symptoms"/> as well.
    /// </summary>
    public void Watch(ReadOnlySpan<CircuitTarget> product, Pauli basis, int[] symptoms)
    {
        foreach (CircuitTarget factor in product)
        {
            QubitSymptoms state = State(factor.Value);
            Pauli pauli = factor.Pauli | basis;
            state.X = pauli.Anticommutes(Pauli.X) ? combiner.Combine(state.X, symptoms) : state.X;
            state.Z = pauli.Anticommutes(Pauli.Z) ? combiner.Combine(state.Z, symptoms) : state.Z;
        }
    }

    /// <summary>Makes a wrong value of <c>rec[-lookback]</c> flip <paramref name="symptoms"/> as well.</summary>
    public void WatchResult(int lookback, int[] symptoms)
    {
        ref int[]? watched = ref CollectionsMarshal.GetValueRefOrAddDefault(_results, _resultsPassed + lookback, out _);
        watched = combiner.Combine(watched ?? [], symptoms);
    }

    /// <summary>Moves to before the latest result, and gives what a wrong value of it flips.</summary>
    public int[] PassResult() => _results.Remove(++_resultsPassed, out int[]? symptoms) ? symptoms : [];

    /// <summary>Moves to before a reset, which wipes out every earlier fault on its qubit.</summary>
    public void PassReset(int qubit)
    {
        QubitSymptoms state = State(qubit);
        (state.X, state.Z) = ([], []);
    }

    /// <summary>
    /// Given that these detectors flip together at random, a fault may as well flip them all once more. That is used to
    /// take the last of them out of every fault, and leaves the operator which randomised them flipping nothing.
    /// </summary>
    public void RemoveGauge(int[] gauge)
    {
        combiner.Spend(2 * _qubits.Count);
        foreach (QubitSymptoms state in _qubits.Values)
        {
            (state.X, state.Z) = (Reduced(state.X), Reduced(state.Z));
        }

        int[] Reduced(int[] symptoms) =>
            Array.BinarySearch(symptoms, gauge[^1]) < 0 ? symptoms : combiner.Combine(symptoms, gauge);
    }

    /// <summary>All that it knows, with detectors counted from one, and the farthest of those.</summary>
    public (int[] State, int Reach) Describe(int firstDetector)
    {
        (List<int> state, int reach) = ([], 0);
        foreach ((int key, int[] symptoms) in _qubits
            .Select(qubit => KeyValuePair.Create(2 * qubit.Key, qubit.Value.X))
            .Concat(_qubits.Select(qubit => KeyValuePair.Create((2 * qubit.Key) + 1, qubit.Value.Z)))
            .Concat(_results.Select(result => KeyValuePair.Create((int)(_resultsPassed - result.Key), result.Value)))
            .Where(entry => entry.Value.Length > 0)
            .OrderBy(entry => entry.Key))
        {
            int[] moved = Symptoms.Moved(symptoms, -firstDetector);
            state.AddRange([key, moved.Length, .. moved]);
            reach = Math.Max(reach, moved.LastOrDefault(symptom => symptom < Symptoms.FirstObservable));
        }

        return ([.. state], reach);
    }

    /// <summary>Moves back past repeats that change nothing but the numbers of the detectors.</summary>
    public void Skip(int detectors)
    {
        foreach (QubitSymptoms state in _qubits.Values)
        {
            (state.X, state.Z) = (Symptoms.Moved(state.X, -detectors), Symptoms.Moved(state.Z, -detectors));
        }

        foreach (long result in _results.Keys.ToArray())
        {
            _results[result] = Symptoms.Moved(_results[result], -detectors);
        }
    }

    /// <summary>Moves to before a gate: a fault there flips what its image under the gate flips after it.</summary>
    public void PassClifford(CircuitGate gate, ReadOnlySpan<CircuitTarget> qubits)
    {
        QubitSymptoms first = State(qubits[0].Value);
        QubitSymptoms second = State(qubits[^1].Value);
        for (int generator = 0; generator < gate.Images.Length; generator++)
        {
            int image = gate.Images[generator];
            _images[generator] = combiner.Combine(Of(first, (Pauli)(image & 3)), Of(second, (Pauli)(image >> 2)));
        }

        (first.X, first.Z) = (_images[0], _images[1]);
        if (qubits.Length == 2)
        {
            (second.X, second.Z) = (_images[2], _images[3]);
        }
    }

    private int[] Of(QubitSymptoms state, Pauli fault) =>
        combiner.Combine(fault.HasFlag(Pauli.X) ? state.X : [], fault.HasFlag(Pauli.Z) ? state.Z : []);

    private QubitSymptoms State(int qubit) =>
        CollectionsMarshal.GetValueRefOrAddDefault(_qubits, qubit, out _) ??= new QubitSymptoms();

    private sealed class QubitSymptoms
    {
        public int[] X { get; set; } = [];

        public int[] Z { get; set; } = [];
    }
}
