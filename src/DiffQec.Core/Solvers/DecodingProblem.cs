using System.Collections.Concurrent;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// A noise model as the variables that a solver picks from: the edges of its matching graph, or its error mechanisms.
/// </summary>
internal sealed class DecodingProblem
{
    private readonly Lazy<BeliefGraph> _beliefGraph;
    private readonly Lazy<CorrelatedGraph> _correlated;
    private readonly Lazy<CompoundErrors> _compounds;
    private readonly ConcurrentDictionary<int, Lazy<TrellisPlan?>> _wholePlans = [];
    private readonly Lazy<TrellisModel?> _trellis;
    private readonly Lazy<ReducedModel?> _reduced;

    /// <param name="noise">Any noise model.</param>
    /// <param name="preferred">The solver to use if it can take the model. The search takes all.</param>
    public DecodingProblem(DetectorErrorModel noise, SolverKind preferred)
    {
        Model = noise.Merged();
        if (preferred != SolverKind.Search
            && MatchingGraph.TryCreate(Model, out MatchingGraph? graph)
            && (preferred == SolverKind.Matching ? graph.HasExactGaps : HasNoLikelyError))
        {
            (Graph, Solver) = (graph, preferred);
        }

        _correlated = new(() => new CorrelatedGraph(Model, Graph!));
        _compounds = new(() => new CompoundErrors(Correlated));
        _trellis = new(() => TrellisModel.Of(Model, Graph!.RelevantDetectors));
        _reduced = new(() => Trellis is null ? null : ReducedModel.Of(Trellis, Graph!));
        ErrorVariables = Graph?.ErrorEdges ?? IndexLists.Identity(Model.ErrorCount);
        PriorLogOdds = [.. (Graph?.EdgeProbabilities ?? Model.Probabilities).Select(Logit.Of)];
        _beliefGraph = new(() => new BeliefGraph(Model, ErrorVariables, VariableCount, exclusive: Graph is not null));
    }

    /// <summary>The noise model with equal mechanisms merged. Errors are numbered as they are here.</summary>
    public DetectorErrorModel Model { get; }

    public SolverKind Solver { get; } = SolverKind.Search;

    /// <summary>The matching graph, where the variables are its edges.</summary>
    public MatchingGraph? Graph { get; }

    public BeliefGraph BeliefGraph => _beliefGraph.Value;

    /// <summary>Whether the search tries every solution, and so is exact where a cascade only estimates.</summary>
    public bool IsTiny => Model.ErrorCount <= 8;

    /// <summary>Whether the early stages of a cascade can run.</summary>
    public bool CanCascade => Graph is not null && HasNoLikelyError;

    /// <summary>It needs <see cref="CanCascade"/>.</summary>
    public CorrelatedGraph Correlated => _correlated.Value;

    /// <inheritdoc cref="Correlated"/>
    public CompoundErrors Compounds => _compounds.Value;

    /// <summary>How a network's priors are summed, or null past the limits. It needs <see cref="Graph"/>.</summary>
    public TrellisModel? Trellis => _trellis.Value;

    /// <summary>Its bases for the reduced trellis, where that can take them.</summary>
    public ReducedModel? Reduced => _reduced.Value;

    public int VariableCount => PriorLogOdds.Length;

    /// <summary>The solver weighs this many variables, which come first. The others affect no observable.</summary>
    public int SolvedCount => Solver == SolverKind.Matching ? Graph!.RelevantEdgeCount : VariableCount;

    /// <summary>For each error, the variables that it toggles.</summary>
    public IndexLists ErrorVariables { get; }

    public IndexLists VariableDetectors => Graph?.EdgeDetectors ?? Model.Detectors;

    public IndexLists VariableObservables => Graph?.EdgeObservables ?? Model.Observables;

    public float[] PriorLogOdds { get; }

    private bool HasNoLikelyError => Array.TrueForAll(Model.Probabilities, probability => probability <= 0.5);

    /// <summary>The order of a sum over the whole model, if one is found with a table of so many bits.</summary>
    public TrellisPlan? WholePlan(int bits) =>
        _wholePlans.GetOrAdd(bits, _ => new(() => TrellisPlan.Find(Model, bits))).Value;

    public ISolver CreateSolver() => Solver switch
    {
        SolverKind.Matching => new MatchingEnsemble(Graph!),
        SolverKind.Synthesis => new SynthesisSolver(Correlated, Compounds),
        SolverKind.Search => new SearchSolver(Model),
        _ => throw new InvalidOperationException($"There is no solver {Solver}."),
    };
}
