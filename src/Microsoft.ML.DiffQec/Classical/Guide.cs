namespace Microsoft.ML.DiffQec;

/// <summary>
/// A noise model as the variables that a solver picks from: the edges of its matching graph where matching can weigh
/// both values of every observable, and otherwise its error mechanisms.
/// </summary>
internal sealed class Guide
{
    private readonly Lazy<BeliefGraph> _beliefGraph;

    /// <param name="noise">Any noise model.</param>
    /// <param name="allowMatching">False forces the candidate search.</param>
    public Guide(DetectorErrorModel noise, bool allowMatching)
    {
        Model = noise.Merged();
        if (allowMatching && MatchingGraph.TryCreate(Model, out MatchingGraph? graph) && graph is { HasExactGaps: true })
        {
            Graph = graph;
        }

        ErrorVariables = Graph?.ErrorEdges
            ?? new IndexLists([.. Enumerable.Range(0, Model.ErrorCount + 1)], [.. Enumerable.Range(0, Model.ErrorCount)]);
        PriorLogOdds = [.. (Graph?.EdgeProbabilities ?? Model.Probabilities).Select(p => (float)Math.Clamp(Math.Log(p / (1 - p)), -30, 30))];
        _beliefGraph = new(() => new BeliefGraph(Model, ErrorVariables, VariableCount, exclusive: Graph is not null));
    }

    /// <summary>The noise model with equal mechanisms merged. Errors are numbered as they are here.</summary>
    public DetectorErrorModel Model { get; }

    /// <summary>The matching graph, or null where the solver is the candidate search.</summary>
    public MatchingGraph? Graph { get; }

    public BeliefGraph BeliefGraph => _beliefGraph.Value;

    public int VariableCount => PriorLogOdds.Length;

    /// <summary>The solver weighs this many variables, which come first. The others cannot affect an observable.</summary>
    public int SolvedCount => Graph?.RelevantEdgeCount ?? VariableCount;

    /// <summary>For each error, the variables that it toggles.</summary>
    public IndexLists ErrorVariables { get; }

    public IndexLists VariableDetectors => Graph?.EdgeDetectors ?? Model.Detectors;

    public IndexLists VariableObservables => Graph?.EdgeObservables ?? Model.Observables;

    public float[] PriorLogOdds { get; }
}
