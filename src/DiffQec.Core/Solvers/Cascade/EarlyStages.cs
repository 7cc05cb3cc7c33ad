using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace Microsoft.ML.DiffQec;

/// <summary>Where a shot left the cascade.</summary>
internal enum CascadeStage
{
    Matching,
    CorrelatedMatching,
    QuickSearch,

    /// <summary>It is still in doubt, and goes on to the network.</summary>
    Network,

    /// <summary>The trellis has taken the place of the last two.</summary>
    Sum,
}

/// <summary>The stages before the network, for one thread. Each runs only if the one before left doubt.</summary>
/// <remarks>The slopes turn gaps into calibrated log-odds. They were fitted as the thresholds were.</remarks>
internal sealed class EarlyStages
{
    private const float PlainSlope = 0.87f;

    // After correlated matching both gaps count.
    private const float FirstSlope = 0.2f;
    private const float SecondSlope = 0.78f;
    private const float TrustSlope = 0.38f;

    // Rivals are sought up to these log-odds, so that a confidence below 0.9999 rests on a gap.
    private const float LeastOdds = 9;

    // Past the limit of a search, the mean chance of a mistake is that of about this much more.
    private const float Tail = 2;

    // A few members can all miss a solution, so past these log-odds the quick search's lead counts for less.
    private const float QuickTail = 4.8f;
    private const float QuickTailSlope = 0.55f;

    private readonly CascadeBudget _budget;
    private readonly CorrelatedMatcher _matcher;
    private readonly RivalSearch _rivals;
    private readonly Lazy<TrellisDecoder?> _sum;
    private readonly ISolver? _search;
    private readonly ShotEvidence _evidence;
    private readonly byte[] _firstFlips;
    private readonly float[] _odds = new float[RivalList.Capacity];
    private readonly bool _needsOnlyNearest;
    private readonly float _trust;

    /// <param name="problem">The experiment.</param>
    /// <param name="budget">The thresholds.</param>
    /// <param name="locatesDoubt">Whether <see cref="Doubts"/> is wanted.</param>
    public EarlyStages(DecodingProblem problem, CascadeBudget budget, bool locatesDoubt = false)
    {
        int observables = problem.Model.ObservableCount;
        (_budget, _matcher) = (budget, new CorrelatedMatcher(problem.Correlated));
        _rivals = _matcher.Rivals;
        _rivals.Meetings = locatesDoubt ? [] : null;
        _sum = new(() => problem.WholePlan(budget.SumBits) is { } plan ? new(problem.Model, plan) : null);
        _search = problem.Solver == SolverKind.Synthesis && budget.QuickMembers > 0 ? problem.CreateSolver() : null;
        (_evidence, _firstFlips) = (new(observables), new byte[Bits.ByteCount(observables)]);
        _needsOnlyNearest = observables == 1 && !locatesDoubt && problem.Correlated.Distances.ToCut.Length == 0;
        _trust = problem.Correlated.Trust(TrustSlope);
    }

    /// <summary>The edges on which the rivals were found that kept the last shot in doubt, with their gaps.</summary>
    public ReadOnlySpan<(int Edge, float Gap)> Doubts => CollectionsMarshal.AsSpan(_rivals.Meetings);

    public CorrelatedMatcher Matcher => _matcher;

    /// <summary>The share of some sampled shots, the same every time, that a device's thresholds let leave.</summary>
    public static double SettledShare(DecodingProblem problem)
    {
        const int Shots = 128;
        ShotBatch shots = new(problem.Model.DetectorCount, problem.Model.ObservableCount, Shots);
        new NoiseSampler(problem.Model).Sample(0, Shots, shots.Syndromes, shots.Labels);
        EarlyStages stages =
            new(problem, CascadeBudget.ForDevice(DiffQecEffort.Balanced, problem.Correlated.Distances.Distance));
        DecodedBatch result = new(shots.ObservableCount, 1);
        return Enumerable.Range(0, Shots)
            .Average(shot => stages.Settle(shots.Syndrome(shot), result, 0) == CascadeStage.Network ? 0 : 1);
    }

    /// <summary>Completes the result for the part of a shot that lies outside all windows.</summary>
    public void WriteRest(DecodedBatch results, int shot) =>
        _matcher.Posterior.Write([], LeastOdds + Tail, results, shot);

    /// <summary>Writes the result of the last stage that runs, and names that stage.</summary>
    public CascadeStage Settle(
        ReadOnlySpan<byte> syndrome, DecodedBatch results, int shot, ReadOnlySpan<float> priors = default)
    {
        if (Match(syndrome, results, shot, priors))
        {
            return CascadeStage.Matching;
        }

        if (Correlate(syndrome, results, shot))
        {
            return CascadeStage.CorrelatedMatching;
        }

        if (_sum.Value is TrellisDecoder sum)
        {
            sum.DecodeShot(syndrome, priors, results, shot);
            return CascadeStage.Sum;
        }

        if (_search is null)
        {
            return CascadeStage.Network;
        }

        _search.Solve(new(syndrome, [], default) { Priors = priors }, _budget.QuickMembers, _evidence, tape: null);
        _evidence.Decide(results, shot);
        bool isSure = _budget.Members == 0 || results.Confidence[shot] >= Logit.Probability(_budget.QuickOdds);
        if (!isSure)
        {
            return CascadeStage.Network;
        }

        float best = TensorPrimitives.Max<float>(_evidence.Terms);
        foreach (ref float term in _evidence.Terms)
        {
            term += (1 - QuickTailSlope) * Math.Max(0, best - term - QuickTail);
        }

        _evidence.Decide(results, shot);
        return CascadeStage.QuickSearch;
    }

    /// <summary>The first stage. Says whether the shot is sure enough, and otherwise writes only its flips.</summary>
    public bool Match(ReadOnlySpan<byte> syndrome, DecodedBatch results, int shot, ReadOnlySpan<float> priors = default)
    {
        _matcher.MatchFirst(syndrome, priors);
        _matcher.GetFlips(results.Flips(shot));
        float slope = _trust * PlainSlope;
        float limit = Math.Max(_budget.MatchingGap, LeastOdds / slope);
        _matcher.FindRivals(limit, _needsOnlyNearest ? 0 : limit, again: false);
        if (_rivals.Count > 0 && _rivals.Gap(0) < _budget.MatchingGap)
        {
            return false;
        }

        Write(0, slope, limit, results, shot);
        return true;
    }

    /// <summary>The second stage, after <see cref="Match"/>. Says whether the shot is now sure enough.</summary>
    public bool Correlate(ReadOnlySpan<byte> syndrome, DecodedBatch results, int shot)
    {
        _matcher.MatchAgain(syndrome);
        return Judge(_rivals.Gap(0), results, shot);
    }

    /// <summary>Concludes the second stage, once <see cref="Matcher"/> has matched again.</summary>
    /// <param name="firstGap">The gap of the first matching.</param>
    /// <param name="results">Holds that matching's flips, and receives the result.</param>
    /// <param name="shot">The place there.</param>
    public bool Judge(float firstGap, DecodedBatch results, int shot)
    {
        (float first, float slope) = (_trust * FirstSlope * firstGap, _trust * SecondSlope);
        results.Flips(shot).CopyTo(_firstFlips);
        _matcher.GetFlips(results.Flips(shot));
        first = results.Flips(shot).SequenceEqual(_firstFlips) ? first : -first;
        float needed = (_budget.CorrelatedOdds - first) / slope;
        float limit = Math.Max(needed, (LeastOdds - Math.Max(first, 0)) / slope);
        _matcher.FindRivals(limit, _needsOnlyNearest ? 0 : limit, again: true);
        Write(first, slope, limit, results, shot);
        if (_rivals.Meetings is { } meetings)
        {
            int kept = 0;
            foreach ((int Edge, float Gap) meeting in CollectionsMarshal.AsSpan(meetings))
            {
                meetings[kept] = meeting;
                kept += meeting.Gap < needed ? 1 : 0;
            }

            CollectionsMarshal.SetCount(meetings, kept);
        }

        return _rivals.Count == 0 || _rivals.Gap(0) >= needed;
    }

    private void Write(float offset, float slope, float limit, DecodedBatch results, int shot)
    {
        Span<float> odds = _odds.AsSpan(0, _rivals.Count);
        for (int rival = 0; rival < odds.Length; rival++)
        {
            odds[rival] = Math.Max(0, offset + (slope * _rivals.Gap(rival)));
        }

        _matcher.Posterior.Write(odds, offset + (slope * limit) + Tail, results, shot);
    }
}
