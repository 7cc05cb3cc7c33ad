using System.Numerics.Tensors;

namespace Microsoft.ML.DiffQec;

/// <summary>The classical steps on both sides of a Guided network, for one thread: belief propagation before it, and the solver after.</summary>
internal sealed class GuideSolver
{
    // Past this the result is certain, and a class that no error can reach would give an unbounded gap.
    private const float MaxGap = 30;

    // Once two or more heads give this mean gap, the others would not change the decision, and are skipped.
    private const float SureGap = 14;

    // Keeps the logarithm of a class's probability finite.
    private const double Negligible = 1e-40;

    private readonly Architecture _shape;
    private readonly Guide _guide;
    private readonly Placement _placement;
    private readonly GapMatcher? _matcher;
    private readonly CandidateSearch? _search;
    private readonly CandidateList _candidates = new();
    private readonly CandidatePosterior _classes = new();
    private readonly float[] _logOdds;
    private readonly float[] _weights;
    private readonly float[] _gaps;

    public GuideSolver(Architecture shape, Experiment experiment)
    {
        (_shape, _guide, _placement) = (shape, experiment.Guide, experiment.Variables);
        Propagation = new BeliefPropagation(_guide.BeliefGraph);
        _matcher = _guide.Graph is null ? null : new GapMatcher(_guide.Graph, MaxGap);
        _search = _guide.Graph is null ? new CandidateSearch(_guide.Model) : null;
        _logOdds = new float[_guide.SolvedCount];
        _weights = new float[_guide.SolvedCount];
        _gaps = new float[shape.ObservableCount];
    }

    public BeliefPropagation Propagation { get; }

    /// <summary>Writes each variable's posterior log-odds: [shot, variable].</summary>
    public void Propagate(ReadOnlySpan<byte> syndromes, int count, Span<float> beliefs) =>
        Propagation.Run(syndromes, count, _shape.Sweeps, _shape.Damping, beliefs, _guide.VariableCount);

    /// <summary>Solves one shot under the network's corrections.</summary>
    /// <param name="shot">The shot.</param>
    /// <param name="heads">How many of the network's heads to match with.</param>
    /// <param name="evidence">Receives the result.</param>
    /// <param name="tape">If given, receives how the terms of the evidence depend on the corrections while the solutions stay fixed.</param>
    public void Solve(in GuidedShot shot, int heads, ShotEvidence evidence, List<TermSlope>? tape = null)
    {
        if (_matcher is null)
        {
            Search(shot, evidence, tape);
            return;
        }

        _gaps.AsSpan().Clear();
        evidence.SetIndependent(_gaps);
        Span<float> sums = evidence.Terms;
        int firstEntry = tape?.Count ?? 0;
        int used = 0;
        for (; used < heads && (used < 2 || MathF.Abs(TensorPrimitives.MinMagnitude<float>(sums)) < SureGap * used); used++)
        {
            _matcher.Solve(shot.Syndrome, Weigh(shot, used), _gaps);
            for (int observable = 0; observable < _gaps.Length; observable++)
            {
                sums[observable] += Math.Clamp(_gaps[observable], -MaxGap, MaxGap);
                if (tape is not null && Math.Abs(_gaps[observable]) < MaxGap)
                {
                    Record(tape, shot, used, observable, _matcher.OnlyFlipped(observable), 1);
                    Record(tape, shot, used, observable, _matcher.OnlyUnflipped(observable), -1);
                }
            }
        }

        TensorPrimitives.Divide(sums, used, sums);
        foreach (ref TermSlope entry in System.Runtime.InteropServices.CollectionsMarshal.AsSpan(tape)[firstEntry..])
        {
            entry = entry with { Factor = entry.Factor / used, Slope = entry.Slope / used };
        }
    }

    /// <summary>One head's weight of each solved variable: -ln p of the posterior for matching, and ln((1 - p) / p) of the prior for the search.</summary>
    public ReadOnlySpan<float> Weigh(scoped in GuidedShot shot, int head)
    {
        Correct(_matcher is null ? _guide.PriorLogOdds : shot.Beliefs, shot, head);
        TensorPrimitives.Negate(_logOdds, _weights);
        if (_matcher is not null)
        {
            TensorPrimitives.Min(_weights, 60, _weights);
            TensorPrimitives.Exp(_weights, _weights);
            TensorPrimitives.Add(_weights, 1, _weights);
            TensorPrimitives.Log(_weights, _weights);
        }

        return _weights;
    }

    private void Search(in GuidedShot shot, ShotEvidence evidence, List<TermSlope>? tape)
    {
        _search!.Solve(shot.Syndrome, Weigh(shot, 0), shot.Beliefs, _candidates);
        _classes.Read(_candidates);
        evidence.Clear();
        for (int logicalClass = 0; logicalClass < _classes.ClassCount; logicalClass++)
        {
            evidence.AddCandidate((float)Math.Log(_classes.ClassProbability(logicalClass) + Negligible), _classes.Flips(logicalClass));
        }

        for (int candidate = 0; candidate < _candidates.Count && tape is not null; candidate++)
        {
            int logicalClass = _classes.ClassOf(candidate);
            float share = (float)(_classes.CandidateProbability(candidate) / (_classes.ClassProbability(logicalClass) + Negligible));
            Record(tape, shot, 0, logicalClass, _candidates.Errors(candidate), share);
        }
    }

    private void Correct(ReadOnlySpan<float> logOdds, in GuidedShot shot, int head)
    {
        (int[] row, int[] column, int columns) = (_placement.Row, _placement.Column, _shape.SolvedColumns);
        ReadOnlySpan<float> corrections = shot.Corrections[(((shot.Index * _shape.Heads) + head) * columns)..];
        int rowStride = shot.BatchSize * _shape.Heads * columns;
        Span<float> corrected = _logOdds;
        for (int variable = 0; variable < corrected.Length; variable++)
        {
            float correction = (uint)column[variable] < (uint)columns ? corrections[(row[variable] * rowStride) + column[variable]] : 0;
            corrected[variable] = logOdds[variable] + correction;
        }
    }

    /// <summary>Notes that a term holds minus the weight of each of <paramref name="variables"/>, times <paramref name="factor"/>.</summary>
    private void Record(List<TermSlope> tape, in GuidedShot shot, int head, int term, ReadOnlySpan<int> variables, float factor)
    {
        int columns = _shape.SolvedColumns;
        foreach (int variable in variables)
        {
            int index = _placement.IsWithin(variable, columns) ? _placement.Index(variable, shot.Index, shot.BatchSize, _shape.Heads * columns) + (head * columns) : -1;
            float slope = _matcher is null ? 1 : DecodedBatch.Probability(-_logOdds[variable]);
            tape.Add(new TermSlope(term, variable, head, index, factor, factor * slope));
        }
    }
}

/// <summary>One shot of a batch that has passed through a Guided network.</summary>
/// <param name="syndrome">Its detection events.</param>
/// <param name="beliefs">Its variables' log-odds from belief propagation.</param>
/// <param name="corrections">The whole batch's corrections: [row, shot, head and column].</param>
/// <param name="index">Its place in the batch.</param>
/// <param name="batchSize">The batch's size.</param>
internal readonly ref struct GuidedShot(ReadOnlySpan<byte> syndrome, ReadOnlySpan<float> beliefs, ReadOnlySpan<float> corrections, int index, int batchSize)
{
    public ReadOnlySpan<byte> Syndrome { get; } = syndrome;

    public ReadOnlySpan<float> Beliefs { get; } = beliefs;

    public ReadOnlySpan<float> Corrections { get; } = corrections;

    public int Index { get; } = index;

    public int BatchSize { get; } = batchSize;
}

/// <summary>A variable's part in one term of the evidence.</summary>
/// <param name="Term">The term.</param>
/// <param name="Variable">The variable.</param>
/// <param name="Head">The head whose solution holds it.</param>
/// <param name="Correction">The index of its correction in the batch's tensor, or -1 if it has none.</param>
/// <param name="Factor">The term holds minus the variable's weight times this.</param>
/// <param name="Slope">The term's derivative by the variable's log-odds.</param>
internal readonly record struct TermSlope(int Term, int Variable, int Head, int Correction, float Factor, float Slope);
