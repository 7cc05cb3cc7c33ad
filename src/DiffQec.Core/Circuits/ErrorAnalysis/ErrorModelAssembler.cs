using System.Globalization;
using System.Runtime.InteropServices;

namespace Microsoft.ML.DiffQec;

/// <summary>Turns the mechanisms of a circuit into its error model.</summary>
internal sealed class ErrorModelAssembler(StimCircuit circuit, MechanismTable table)
{
    private const int SymptomsInMessage = 12;

    private readonly ErrorModelBuilder _builder = new(circuit.Name);
    private readonly List<int> _observables = [];

    /// <summary>After <see cref="Assemble"/>: for each error of the model, its mechanism in the table.</summary>
    public List<int> Mechanisms { get; } = new(table.Count);

    /// <summary>The model of a circuit with its loops unrolled.</summary>
    public static DetectorErrorModel Analyze(StimCircuit circuit, ErrorAnalysisOptions options) =>
        new ErrorModelAssembler(circuit, CircuitAnalyzer.CollectFaults(circuit, options).Table).Assemble(options);

    public DetectorErrorModel Assemble(ErrorAnalysisOptions options)
    {
        ErrorDecomposer? decomposer = options.DecomposeErrors
            ? new(table, circuit.DetectorCount, allowsRemnants: !options.BlockRemnantEdges)
            : null;
        bool mustSplit = options is { DecomposeErrors: true, IgnoreDecompositionFailures: false };
        List<int> withRemnants = [];
        foreach (int mechanism in table.InOrder().Where(mechanism => table[mechanism].Probability > 0))
        {
            if (decomposer is null || !decomposer.TrySplit(mechanism))
            {
                AddError(mechanism, mustSplit ? throw NotDecomposable(mechanism, options) : [mechanism], []);
            }
            else if (decomposer.Remnant.IsEmpty)
            {
                AddError(mechanism, decomposer.Edges, []);
            }
            else
            {
                withRemnants.Add(mechanism);
            }
        }

        // A remnant may join the detectors of a real edge with other observables. PyMatching keeps the first that it
        // reads, so these go last.
        foreach (int mechanism in withRemnants)
        {
            decomposer!.TrySplit(mechanism);
            AddError(mechanism, decomposer.Edges, decomposer.Remnant);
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

    private void AddError(int mechanism, ReadOnlySpan<int> parts, ReadOnlySpan<int> remnant)
    {
        foreach (int part in parts)
        {
            AddPart(table.SymptomsOf(part));
        }

        AddPart(remnant);
        _builder.EndError(table[mechanism].Probability, table[mechanism].Line);
        Mechanisms.Add(mechanism);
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

    private DiffQecFormatException NotDecomposable(int mechanism, ErrorAnalysisOptions options)
    {
        int[] symptoms = [.. table.SymptomsOf(mechanism)];
        string flipped = string.Join(' ', symptoms.Take(SymptomsInMessage).Select(Symptoms.Name))
            + (symptoms.Length > SymptomsInMessage ? " ..." : "");
        string blocked = options.BlockRemnantEdges
            ? " Without --block_decompose_from_introducing_remnant_edges, it may split."
            : "";
        return new DiffQecFormatException(string.Create(
            CultureInfo.InvariantCulture,
            $"{circuit.Name}, line {table[mechanism].Line}: an error here flips {flipped}, "
                + $"which does not split into the circuit's errors of one or two detectors. "
                + $"--ignore_decomposition_failures leaves such errors whole.{blocked}"));
    }
}
