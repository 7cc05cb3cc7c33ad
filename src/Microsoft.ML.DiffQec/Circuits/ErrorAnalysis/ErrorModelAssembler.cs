using System.Runtime.InteropServices;

namespace Microsoft.ML.DiffQec;

/// <summary>Turns the mechanisms of a circuit into its error model.</summary>
internal sealed class ErrorModelAssembler(StimCircuit circuit, MechanismTable table)
{
    private const int SymptomsInMessage = 12;

    private readonly ErrorModelBuilder _builder = new(circuit.Name);
    private readonly List<int> _observables = [];

    /// <summary>For each error of the model, its mechanism in the table.</summary>
    public int[] Mechanisms { get; } = Array.FindAll(table.InOrder(), mechanism => table[mechanism].Probability > 0);

    public DetectorErrorModel Assemble(ErrorDecomposition decomposition)
    {
        ErrorDecomposer? decomposer = decomposition == ErrorDecomposition.None ? null : new(table, circuit.DetectorCount);
        foreach (int mechanism in Mechanisms)
        {
            if (decomposer is not null && decomposer.TrySplit(mechanism))
            {
                foreach (int edge in decomposer.Edges)
                {
                    AddPart(table.SymptomsOf(edge));
                }

                AddPart(CollectionsMarshal.AsSpan(decomposer.Remnant));
            }
            else
            {
                AddPart(decomposition == ErrorDecomposition.Required ? throw NotDecomposable(mechanism) : table.SymptomsOf(mechanism));
            }

            _builder.EndError(table[mechanism].Probability, table[mechanism].Line);
        }

        int detector = 0;
        foreach ((_, double[] coordinates) in circuit.Placed(GateKind.Detector))
        {
            _builder.DeclareDetector(detector++, coordinates);
        }

        if (circuit.ObservableCount > 0)
        {
            _builder.DeclareObservable(circuit.ObservableCount - 1);
        }

        return _builder.Build();
    }

    private void AddPart(ReadOnlySpan<int> symptoms)
    {
        int detectors = Symptoms.DetectorCount(symptoms);
        _observables.Clear();
        foreach (int symptom in symptoms[detectors..])
        {
            _observables.Add(symptom - Symptoms.FirstObservable);
        }

        _builder.AddPart(symptoms[..detectors], CollectionsMarshal.AsSpan(_observables));
    }

    private DiffQecFormatException NotDecomposable(int mechanism)
    {
        int[] symptoms = [.. table.SymptomsOf(mechanism)];
        string flipped = string.Join(' ', symptoms.Take(SymptomsInMessage).Select(Symptoms.Name)) + (symptoms.Length > SymptomsInMessage ? " ..." : "");
        return new DiffQecFormatException(FormattableString.Invariant(
            $"{circuit.Name}, line {table[mechanism].Line}: an error here flips {flipped}, which does not split into the circuit's errors of one or two detectors. --ignore_decomposition_failures leaves such errors whole."));
    }
}
