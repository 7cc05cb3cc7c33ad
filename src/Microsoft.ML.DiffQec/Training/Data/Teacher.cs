using System.Numerics.Tensors;

namespace Microsoft.ML.DiffQec;

/// <summary>Gives sampled shots of one experiment a solver's posterior. Any thread may use it.</summary>
/// <remarks>
/// The solver is the exact sum where its table is small. Otherwise it is belief matching, whose gap is calibrated by
/// one factor. Dearer solvers leave a fit fewer shots, and teach it less in the same time.
/// </remarks>
internal sealed class Teacher
{
    private const int ExactBits = 10;
    private const int CalibrationShots = 1024;

    private readonly DecoderPool _solver;
    private readonly FitClock? _clock;
    private float _scale = 1;

    private Teacher(DecoderPool solver, FitClock? clock) => (_solver, _clock) = (solver, clock);

    public bool IsExact => _solver.Factory is ExactFactory;

    /// <summary>Gives null where neither solver applies.</summary>
    public static Teacher? For(DecodingProblem problem, FitClock? clock)
    {
        DetectorErrorModel noise = problem.Model;
        if (ExactFactory.For(problem, ExactBits, hasCascade: false) is ExactFactory exact)
        {
            return new(new(exact, noise), clock);
        }

        if (problem.Solver != SolverKind.Matching)
        {
            return null;
        }

        Teacher teacher = new(new(new BeliefMatchingDecoderFactory(noise, withGaps: true), noise), clock);
        teacher.Calibrate(noise);
        return teacher;
    }

    /// <summary>[shot, observable]</summary>
    public float[] LogOdds(ShotBatch shots)
    {
        float[] logOdds = new float[shots.Count * shots.ObservableCount];
        DecodedBatch results = new(shots.ObservableCount, BeliefPropagation.Lanes);
        using DecoderPool.Loan loan = _solver.Borrow();
        for (int first = 0; first < shots.Count; first += BeliefPropagation.Lanes)
        {
            _clock?.ThrowIfLate();
            int count = Math.Min(BeliefPropagation.Lanes, shots.Count - first);
            Span<byte> syndromes = shots.Syndromes.AsSpan(first * shots.SyndromeBytes, count * shots.SyndromeBytes);
            loan.Decode(syndromes, count, results, shots.Priors.From(first));
            TensorPrimitives.Multiply(
                results.AllLogOdds.AsSpan(0, count * shots.ObservableCount),
                _scale,
                logOdds.AsSpan(first * shots.ObservableCount));
        }

        return logOdds;
    }

    /// <summary>The range bounds the factor where the shots hold too few mistakes to fix it.</summary>
    private void Calibrate(DetectorErrorModel noise)
    {
        ShotBatch shots = new(noise.DetectorCount, noise.ObservableCount, CalibrationShots);
        new NoiseSampler(noise).Sample(0, CalibrationShots, shots);
        float[] towardsWrong =
        [
            .. LogOdds(shots).Select((score, bit) =>
                Bits.Get(shots.Label(bit / noise.ObservableCount), bit % noise.ObservableCount) ? -score : score),
        ];
        _scale = Enumerable.Range(10, 11).Select(step => step / 20f)
            .MinBy(scale => towardsWrong.Sum(score => Math.Log(1 + Math.Exp(scale * score))));
    }
}
