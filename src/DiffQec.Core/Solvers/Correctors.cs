namespace Microsoft.ML.DiffQec;

/// <summary>Finds a likely set of errors for a syndrome, on one thread, and says nothing of its class.</summary>
internal interface ICorrector
{
    /// <summary>Replaces <paramref name="pieces"/> by those of the solution.</summary>
    void Correct(ReadOnlySpan<byte> syndrome, ReadOnlySpan<float> priors, List<int> pieces);
}

/// <summary>
/// The quickest good solver of a model: correlated matching where errors split into edges, and otherwise the search.
/// Immutable.
/// </summary>
internal sealed class Correctors
{
    private readonly DecodingProblem _problem;

    /// <param name="model">No error of it may be likelier than not.</param>
    public Correctors(DetectorErrorModel model) => _problem = new(model, SolverKind.Synthesis);

    /// <summary>The detectors of each piece that a solution is made of: an edge, or a part of an error.</summary>
    public IndexLists PieceDetectors => _problem.Graph?.EdgeDetectors ?? _problem.Model.PartDetectors;

    public IndexLists PieceObservables => _problem.Graph?.EdgeObservables ?? _problem.Model.PartObservables;

    public ICorrector Create() => _problem.Graph is null ? new Searcher(_problem) : new Matcher(_problem.Correlated);

    private sealed class Matcher(CorrelatedGraph graph) : ICorrector
    {
        private readonly CorrelatedMatcher _matcher = new(graph);

        public void Correct(ReadOnlySpan<byte> syndrome, ReadOnlySpan<float> priors, List<int> pieces)
        {
            _matcher.MatchFirst(syndrome, priors);
            _matcher.MatchAgain(syndrome);
            _matcher.ListEdges(pieces);
        }
    }

    private sealed class Searcher(DecodingProblem problem) : ICorrector
    {
        private readonly BeliefPropagation _propagation = new(problem.BeliefGraph);
        private readonly CandidateSearch _search = new(problem.Model);
        private readonly CandidateList _candidates = new();
        private readonly ErrorLogOdds _priors = new(problem.Model);
        private readonly float[] _weights = new float[problem.VariableCount];
        private readonly float[] _beliefs = new float[problem.VariableCount];

        public void Correct(ReadOnlySpan<byte> syndrome, ReadOnlySpan<float> priors, List<int> pieces)
        {
            (int iterations, float damping) = (CandidateSearch.BeliefIterations, CandidateSearch.BeliefDamping);
            Syndromes shot = new(syndrome, problem.Model.DetectorCount, 1) { Priors = new(priors, priors.Length) };
            _propagation.Run(shot, iterations, damping, _beliefs, _beliefs.Length);
            System.Numerics.Tensors.TensorPrimitives.Negate(_priors.Of(priors), _weights);
            _search.Solve(syndrome, _weights, _beliefs, _candidates);
            pieces.Clear();
            foreach (int error in _candidates.Errors(0))
            {
                pieces.AddRange(problem.Model.Parts[error]);
            }
        }
    }
}
