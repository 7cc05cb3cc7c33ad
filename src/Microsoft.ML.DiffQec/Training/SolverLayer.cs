using static TorchSharp.torch;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// A solver as a layer that gradients pass through, for one thread. While its solutions stay the same, the evidence
/// is a smooth function of the weights on them, and that function is what is differentiated.
/// </summary>
internal sealed class SolverLayer(int observables, FitClock? clock = null)
{
    private readonly List<(ShotEvidence Evidence, List<TermSlope> Tape)> _shots = [];

    /// <summary>Solves each shot, and gives its evidence under each of the states: [state, observable].</summary>
    /// <param name="guide">The guide, which has prepared the shots.</param>
    /// <param name="shots">The shots.</param>
    /// <param name="corrections">The network's output.</param>
    /// <param name="states">The draws of x_t.</param>
    /// <param name="heads">The most heads to use.</param>
    /// <param name="solver">The guide's, if <see cref="Backward"/> follows. With none, it decodes.</param>
    public Tensor Forward(
        Guide guide, ShotBatch shots, Tensor corrections, NoisyStates states, int heads, ISolver? solver)
    {
        ReadOnlySpan<float> values = TorchOps.Read(corrections);
        if (solver is null)
        {
            guide.Solve(Syndromes.Of(shots), BatchRange.All(shots.Count), values);
        }

        for (int shot = 0; shot < shots.Count; shot++)
        {
            clock?.ThrowIfLate();
            if (shot == _shots.Count)
            {
                _shots.Add((new ShotEvidence(observables), []));
            }

            _shots[shot].Tape.Clear();
            EncodedShot encoded = new(shots.Syndrome(shot), shot, BatchRange.All(shots.Count), values);
            if (solver is null)
            {
                guide.Conclude(encoded, heads, _shots[shot].Evidence);
            }
            else
            {
                solver.Solve(guide.ForSolver(encoded), heads, _shots[shot].Evidence, _shots[shot].Tape);
            }
        }

        Tensor evidence = TorchOps.Blank(states.Steps.Length, observables);
        Span<float> logOdds = TorchOps.Floats(evidence);
        for (int state = 0; state < states.Steps.Length; state++)
        {
            _shots[state % shots.Count].Evidence.Condition(
                states.Spins.AsSpan(state * observables, observables),
                states.Steps[state],
                logOdds.Slice(state * observables, observables));
        }

        return evidence.to(corrections.device);
    }

    /// <summary>The gradient of the corrections, from that of the evidence.</summary>
    public Tensor Backward(Guide guide, int shots, Tensor corrections, NoisyStates states, Tensor evidenceGradient)
    {
        ReadOnlySpan<float> incoming = TorchOps.Read(evidenceGradient);
        Tensor gradient = TorchOps.Blank(corrections.shape);
        Span<float> outgoing = TorchOps.Floats(gradient);
        outgoing.Clear();
        for (int shot = 0; shot < shots; shot++)
        {
            (ShotEvidence evidence, List<TermSlope> tape) = _shots[shot];
            float[] terms = new float[evidence.TermCount];
            for (int state = shot; state < states.Steps.Length; state += shots)
            {
                evidence.Backpropagate(
                    states.Spins.AsSpan(state * observables, observables),
                    states.Steps[state],
                    incoming.Slice(state * observables, observables),
                    terms);
            }

            Corrections places = guide.ForSolver(new([], shot, BatchRange.All(shots), outgoing)).Corrections;
            foreach (TermSlope entry in tape)
            {
                if (places.IndexOf(entry.Variable, entry.Head) is >= 0 and int index)
                {
                    outgoing[index] += terms[entry.Term] * entry.Slope;
                }
            }
        }

        return gradient.to(corrections.device);
    }

    /// <summary>The gradient of <see cref="TrellisSolver.Impute"/> over a batch.</summary>
    public Tensor Impute(Guide guide, TrainingBatch batch, Tensor corrections)
    {
        ReadOnlySpan<float> values = TorchOps.Read(corrections);
        Tensor gradient = TorchOps.Blank(corrections.shape);
        Span<float> outgoing = TorchOps.Floats(gradient);
        outgoing.Clear();
        (ShotBatch shots, int width) = (batch.Shots, (int)corrections.size(2));
        for (int shot = 0; shot < shots.Count; shot++)
        {
            clock?.ThrowIfLate();
            EncodedShot encoded = new(shots.Syndrome(shot), shot, BatchRange.All(shots.Count), values);
            guide.Sum!.Impute(
                guide.ForSum(encoded, width),
                batch.Hidden is null ? [] : batch.Hidden.Detectors.Syndrome(shot),
                Bits.Get(shots.Label(shot), 0),
                outgoing);
        }

        return gradient.to(corrections.device);
    }
}
