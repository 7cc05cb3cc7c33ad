using static TorchSharp.torch;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// The guide as a layer that gradients pass through, for one thread. While its solutions stay the same, the evidence
/// is a smooth function of the weights on them, and that function is what is differentiated.
/// </summary>
internal sealed class SolverLayer(Architecture shape)
{
    // A large family of circuits would otherwise keep a solver for each on every thread.
    private const int MaxSolvers = 64;

    private readonly Dictionary<Experiment, GuideSolver> _solvers = [];
    private readonly List<(ShotEvidence Evidence, List<TermSlope> Tape)> _shots = [];
    private float[] _beliefs = [];
    private int _count;

    /// <summary>Starts a batch, and gives belief propagation's log-odds: [shot, variable].</summary>
    public ReadOnlySpan<float> Propagate(TrainingBatch batch)
    {
        _count = batch.Shots.Count;
        int length = _count * batch.Experiment.Guide.VariableCount;
        if (_beliefs.Length < length)
        {
            _beliefs = new float[length];
        }

        Solver(batch.Experiment).Propagate(batch.Shots.Syndromes, _count, _beliefs);
        return _beliefs.AsSpan(0, length);
    }

    /// <summary>Solves each shot, and gives its evidence under each of the states: [row, observable].</summary>
    public Tensor Forward(TrainingBatch batch, Tensor corrections, NoisyStates states, int heads, bool keepTape)
    {
        (int variables, int observables) = (batch.Experiment.Guide.VariableCount, shape.ObservableCount);
        GuideSolver solver = Solver(batch.Experiment);
        ReadOnlySpan<float> values = TorchOps.Read(corrections);
        for (int shot = 0; shot < _count; shot++)
        {
            if (shot == _shots.Count)
            {
                _shots.Add((new ShotEvidence(observables), []));
            }

            _shots[shot].Tape.Clear();
            GuidedShot guided = new(batch.Shots.Syndrome(shot), _beliefs.AsSpan(shot * variables, variables), values, shot, _count);
            solver.Solve(guided, heads, _shots[shot].Evidence, keepTape ? _shots[shot].Tape : null);
        }

        Tensor evidence = TorchOps.Blank(states.Steps.Length, observables);
        Span<float> logOdds = TorchOps.Floats(evidence);
        for (int row = 0; row < states.Steps.Length; row++)
        {
            _shots[row % _count].Evidence.Condition(states.Spins.AsSpan(row * observables, observables), states.Steps[row], logOdds.Slice(row * observables, observables));
        }

        return evidence.to(corrections.device);
    }

    /// <summary>The gradient of the corrections, from that of the evidence.</summary>
    public Tensor Backward(Tensor corrections, NoisyStates states, Tensor evidenceGradient)
    {
        int observables = shape.ObservableCount;
        ReadOnlySpan<float> incoming = TorchOps.Read(evidenceGradient);
        Tensor gradient = TorchOps.Blank(corrections.shape);
        Span<float> outgoing = TorchOps.Floats(gradient);
        outgoing.Clear();
        for (int shot = 0; shot < _count; shot++)
        {
            (ShotEvidence evidence, List<TermSlope> tape) = _shots[shot];
            float[] terms = new float[evidence.TermCount];
            for (int row = shot; row < states.Steps.Length; row += _count)
            {
                evidence.Backpropagate(states.Spins.AsSpan(row * observables, observables), states.Steps[row], incoming.Slice(row * observables, observables), terms);
            }

            foreach (TermSlope entry in tape)
            {
                if (entry.Correction >= 0)
                {
                    outgoing[entry.Correction] += terms[entry.Term] * entry.Slope;
                }
            }
        }

        return gradient.to(corrections.device);
    }

    private GuideSolver Solver(Experiment experiment)
    {
        if (!_solvers.TryGetValue(experiment, out GuideSolver? solver))
        {
            if (_solvers.Count == MaxSolvers)
            {
                _solvers.Remove(_solvers.Keys.First());
            }

            _solvers[experiment] = solver = new GuideSolver(shape, experiment);
        }

        return solver;
    }
}
