using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// A stabilizer state, as what X and Z on each qubit were before the circuit acted on |0...0⟩ (Gidney,
/// arXiv:2103.02202). A measurement is determined just if its operator was then a product of Zs.
/// </summary>
/// <remarks>A row is i^phase times its Xs times its Zs, so Y has a phase of one.</remarks>
internal sealed class InverseTableau
{
    private readonly int _words;

    /// <summary>[2 qubit + (0 for X, 1 for Z)]. Each has its X bits, then its Z bits.</summary>
    private readonly Row[] _rows;
    private readonly Row[] _scratch;
    private readonly List<int> _support = [];
    private readonly Dictionary<string, (int Factors, int Phase)[]> _preimages = [];

    public InverseTableau(int qubits)
    {
        _words = (qubits + 63) / 64;
        (_rows, _scratch) = (new Row[2 * qubits], new Row[4]);
        for (int row = 0; row < _rows.Length; row++)
        {
            _rows[row] = new(_words);
            _rows[row].Bits[(row % 2 * _words) + (row / 128)] = 1UL << (row / 2);
        }

        for (int row = 0; row < _scratch.Length; row++)
        {
            _scratch[row] = new(_words);
        }
    }

    /// <summary>For each of a gate's generators, the product of generators that it turns into that one.</summary>
    public (int Factors, int Phase)[] PreimagesOf(CircuitGate gate)
    {
        if (_preimages.TryGetValue(gate.Name, out (int, int)[]? known))
        {
            return known;
        }

        var preimages = new (int Factors, int Phase)[gate.Images.Length];
        for (int factors = 1; factors < 1 << preimages.Length; factors++)
        {
            (int image, int phase) = (0, 0);
            for (int generator = 0; generator < preimages.Length; generator++)
            {
                if ((factors >> generator & 1) != 0)
                {
                    int next = gate.Images[generator];
                    int swaps = int.PopCount((image >> 1) & next & 0b0101);
                    bool isNegative = gate.Signs.Length > 0 && gate.Signs[generator] == '-';
                    phase += int.PopCount((next >> 1) & next & 0b0101) + (2 * swaps) + (isNegative ? 2 : 0);
                    image ^= next;
                }
            }

            if (int.IsPow2(image))
            {
                preimages[int.Log2(image)] = (factors, -phase);
            }
        }

        return _preimages[gate.Name] = preimages;
    }

    public void Apply((int Factors, int Phase)[] preimages, int first, int second)
    {
        ReadOnlySpan<int> rows = [2 * first, (2 * first) + 1, 2 * second, (2 * second) + 1];
        for (int generator = 0; generator < preimages.Length; generator++)
        {
            (int factors, int phase) = preimages[generator];
            if (factors != 1 << generator)
            {
                _scratch[generator].Set(_rows[rows[int.TrailingZeroCount(factors)]], phase);
                for (factors &= factors - 1; factors != 0; factors &= factors - 1)
                {
                    _scratch[generator].MultiplyBy(_rows[rows[int.TrailingZeroCount(factors)]]);
                }
            }
        }

        for (int generator = 0; generator < preimages.Length; generator++)
        {
            ref Row row = ref _rows[rows[generator]];
            if (preimages[generator].Factors == 1 << generator)
            {
                row.Phase += preimages[generator].Phase;
            }
            else
            {
                (row, _scratch[generator]) = (_scratch[generator], row);
            }
        }
    }

    public void Apply(Pauli pauli, int qubit)
    {
        _rows[2 * qubit].Phase += pauli.Anticommutes(Pauli.X) ? 2 : 0;
        _rows[(2 * qubit) + 1].Phase += pauli.Anticommutes(Pauli.Z) ? 2 : 0;
    }

    /// <summary>The square root of a product P, which takes each Q that anticommutes with it back to iPQ.</summary>
    public void Rotate(ReadOnlySpan<(int Qubit, Pauli Pauli)> product, bool isInverse)
    {
        Row axis = Product(product);

        // A factor that comes twice must cancel before the first has changed a row.
        _support.Clear();
        foreach ((int qubit, Pauli pauli) in product)
        {
            _support.AddRange(pauli.Anticommutes(Pauli.X) ? [2 * qubit] : []);
            _support.AddRange(pauli.Anticommutes(Pauli.Z) ? [(2 * qubit) + 1] : []);
        }

        foreach (int row in Parity.Reduce(CollectionsMarshal.AsSpan(_support)))
        {
            _rows[row].MultiplyBy(axis);
            _rows[row].Phase += isInverse ? 1 : 3;
        }
    }

    /// <summary>Whether the product is -1. Where that is random, it collapses to +1.</summary>
    public bool Measure(ReadOnlySpan<(int Qubit, Pauli Pauli)> product)
    {
        Row measured = Product(product);
        int word = measured.Bits.AsSpan(0, _words).IndexOfAnyExcept(0UL);
        if (word < 0)
        {
            return (measured.Phase & 2) != 0;
        }

        // With Z on a qubit where the operator Q has X, the rotation (1 + QZ) / √2 takes |0...0⟩ to its +1 part.
        measured.Bits[_words + word] ^= 1UL << BitOperations.TrailingZeroCount(measured.Bits[word]);
        _support.Clear();
        for (; word < 2 * _words; word++)
        {
            _support.AddRange(measured.Bits[word] != 0 ? [word] : []);
        }

        foreach (Row row in _rows)
        {
            ulong overlap = 0;
            foreach (int at in _support)
            {
                overlap ^= measured.Bits[at] & row.Bits[at < _words ? at + _words : at - _words];
            }

            if (BitOperations.PopCount(overlap) % 2 != 0)
            {
                row.MultiplyBy(measured);
            }
        }

        return false;
    }

    /// <summary>It is valid until the next gate.</summary>
    private Row Product(ReadOnlySpan<(int Qubit, Pauli Pauli)> factors)
    {
        Row product = _scratch[0];
        Array.Clear(product.Bits);
        product.Phase = 0;
        foreach ((int qubit, Pauli pauli) in factors)
        {
            product.Phase += pauli == Pauli.Y ? 1 : 0;
            if ((pauli & Pauli.X) != 0)
            {
                product.MultiplyBy(_rows[2 * qubit]);
            }

            if ((pauli & Pauli.Z) != 0)
            {
                product.MultiplyBy(_rows[(2 * qubit) + 1]);
            }
        }

        return product;
    }

    private sealed class Row(int words)
    {
        public ulong[] Bits { get; } = new ulong[2 * words];

        /// <summary>It counts modulo four, and may overflow.</summary>
        public int Phase { get; set; }

        public void Set(Row other, int phase)
        {
            other.Bits.CopyTo(Bits, 0);
            Phase = other.Phase + phase;
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void MultiplyBy(Row other)
        {
            (ulong[] own, ulong[] others, ulong swaps) = (Bits, other.Bits, 0);
            for (int word = 0; word < words; word++)
            {
                swaps ^= own[words + word] & others[word];
                own[word] ^= others[word];
                own[words + word] ^= others[words + word];
            }

            Phase += other.Phase + (2 * BitOperations.PopCount(swaps));
        }
    }
}
