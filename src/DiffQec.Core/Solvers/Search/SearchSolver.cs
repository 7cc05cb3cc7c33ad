using System.Numerics.Tensors;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// The <see cref="CandidateSearch"/> under the weights ln((1 - p) / p) of the corrected priors. The evidence is the
/// softmax over its solutions, by logical class. It uses one head.
/// </summary>
internal sealed class SearchSolver(DetectorErrorModel merged) : ISolver
{
    // Keeps the logarithm of a class's probability finite.
    private const double Negligible = 1e-40;

    private readonly CandidateSearch _search = new(merged);
    private readonly CandidateList _candidates = new();
    private readonly CandidatePosterior _classes = new();
    private readonly float[] _weights = new float[merged.ErrorCount];
    private readonly ErrorLogOdds _priors = new(merged);

    public ReadOnlySpan<float> Weigh(scoped in SolverShot shot, int head)
    {
        shot.Corrections.Apply(head, _priors.Of(shot.Priors), _weights);
        TensorPrimitives.Negate<float>(_weights, _weights);
        return _weights;
    }

    public void Solve(in SolverShot shot, int heads, ShotEvidence evidence, List<TermSlope>? tape)
    {
        _search.Solve(shot.Syndrome, Weigh(shot, 0), shot.Beliefs, _candidates);
        _classes.Read(_candidates);
        evidence.Clear();
        for (int logicalClass = 0; logicalClass < _classes.ClassCount; logicalClass++)
        {
            evidence.AddCandidate((float)Math.Log(Probability(logicalClass)), _classes.Flips(logicalClass));
        }

        for (int candidate = 0; candidate < _candidates.Count && tape is not null; candidate++)
        {
            int logicalClass = _classes.ClassOf(candidate);
            float share = (float)(_classes.CandidateProbability(candidate) / Probability(logicalClass));
            foreach (int error in _candidates.Errors(candidate))
            {
                tape.Add(new TermSlope(logicalClass, error, 0, share, share));
            }
        }
    }

    private double Probability(int logicalClass) => _classes.ClassProbability(logicalClass) + Negligible;
}
