using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Searches the whole hypergraph of a graphlike model, in time and memory that grow as the model does. An ensemble of
/// perturbed correlated matchings proposes solutions and their rivals, <see cref="ClassLeaders"/> makes the lightest
/// solution of each class from their pieces, and <see cref="Degeneracy"/> adds up the rest of the class.
/// </summary>
/// <remarks>
/// The corrections have two heads. The first is added to the beliefs, which lead the ensemble. The second is added to
/// the log-odds of every error that holds the edge, by which solutions are weighed.
/// </remarks>
internal sealed class SynthesisSolver : ISolver
{
    public const int LeadHead = 0;
    public const int PriorHead = 1;
    public const int HeadCount = 2;

    // The first members have no noise, and the search runs at least one more.
    private const int QuietMembers = 2;
    private const int LeastMembers = 3;

    // It ends once the lightest class leads by a gap that falls from the first of these to the second as members run.
    private const float FirstSureGap = 7;
    private const float LastSureGap = 2.5f;

    // How far a member looks for rivals: as a rule, while the search knows of none, and past its nearest one.
    private const float RivalLimit = 9;
    private const float WidestLimit = 24;
    private const float RivalMargin = 6;
    private const int FullSearchEvery = 8;
    private const int MostRivals = 3;

    // The members' weights go this much of the way from the priors to the corrected beliefs.
    private const float LeadShare = 0.3f;

    // A class's log-weight mixes its sum with the members' vote. A search that missed a solution is too sure, so the
    // shares add up to less than one.
    private const float SumShare = 0.66f;
    private const float VoteShare = 0.22f;
    private const float TrustSlope = 0.7f;

    // A longer search misses less, so each doubling of its members past this many adds to both shares. It adds
    // more near the threshold, where there was more to miss.
    private const float UsualMembers = 32;
    private const float GainOfDoubling = 0.06f;
    private const float RegainedTrust = 0.25f;

    private readonly float _trust;
    private readonly MatchingGraph _graph;
    private readonly CompoundErrors _errors;
    private readonly PerturbedMatcher _matcher;
    private readonly Lifter _lifter;
    private readonly ClassLeaders _leaders;
    private readonly Degeneracy _degeneracy;
    private readonly EnsembleVote _vote = new();
    private readonly SolutionList _ensemble = new();
    private readonly OddItems _parity;
    private readonly ShotLengths? _shotLengths;
    private readonly float[] _priorWeights;
    private readonly float[] _errorWeights;
    private readonly float[] _logOdds;
    private readonly float[] _edgeWeights;
    private readonly bool[] _isMatched;
    private readonly byte[] _flips;
    private readonly List<int> _edges = [];
    private readonly List<int> _cycle = [];
    private readonly List<int> _solution = [];
    private readonly List<(int Error, float Share)> _shares = [];

    public SynthesisSolver(CorrelatedGraph graph, CompoundErrors errors)
    {
        (_graph, _errors, _errorWeights) = (graph.Graph, errors, [.. errors.Weights]);
        _shotLengths = errors.Varying is null ? null : new(graph);
        _priorWeights = errors.Varying is null ? errors.Weights : [.. errors.Weights];
        _trust = graph.Trust(TrustSlope);
        Pieces pieces = new(errors, _errorWeights, _graph.DetectorCount);
        (_matcher, _lifter) = (new(graph, errors), new(errors, _errorWeights));
        (_leaders, _degeneracy) = (new(errors, _errorWeights, pieces), new(errors, pieces));
        (_logOdds, _edgeWeights) = (new float[errors.EdgeCount], new float[errors.EdgeCount]);
        (_parity, _isMatched) = (new(errors.EdgeCount), new bool[errors.EdgeCount]);
        _flips = new byte[Bits.ByteCount(_graph.ObservableCount)];
    }

    public ReadOnlySpan<float> Weigh(scoped in SolverShot shot, int head)
    {
        if (head == LeadHead)
        {
            shot.Corrections.Apply(head, shot.Beliefs, _logOdds);
            Logit.NegativeLog(_logOdds, _edgeWeights);
        }
        else
        {
            _edgeWeights.AsSpan().Clear();
            shot.Corrections.Apply(head, _edgeWeights, _edgeWeights);
            TensorPrimitives.Negate<float>(_edgeWeights, _edgeWeights);
        }

        return _edgeWeights;
    }

    public void Solve(in SolverShot shot, int members, ShotEvidence evidence, List<TermSlope>? tape)
    {
        if (_shotLengths is not null)
        {
            Vary(_shotLengths, shot.Priors);
        }

        if (!shot.Beliefs.IsEmpty)
        {
            Reweigh(shot);
        }

        _matcher.SetShot(shot.Syndrome);
        _leaders.Clear();
        _ensemble.Clear();
        _vote.Clear();
        for (int member = 0; member < members && !IsSure(member, members); member++)
        {
            // Members start from the lightest class and from its rivals by turns.
            int rivals = Math.Min(_leaders.Count - 1, MostRivals);
            int rank = member % 2 == 0 || rivals < 1 ? 0 : 1 + (member / 2 % rivals);
            RunMember(_leaders.Count == 0 ? [] : _leaders[rank].Span, member, tape is not null);
        }

        float doublings = MathF.Log2(Math.Max(1, members / UsualMembers));
        float gain = _trust * (1 + ((GainOfDoubling + (RegainedTrust * (1 - _trust))) * doublings));
        WriteEvidence(evidence, gain * SumShare, gain * VoteShare, tape);
    }

    private bool IsSure(int done, int members) =>
        done >= LeastMembers && _leaders.Gap > float.Lerp(
            FirstSureGap, LastSureGap, MathF.Log((float)done / LeastMembers, (float)members / LeastMembers));

    private void Vary(ShotLengths lengths, ReadOnlySpan<float> priors)
    {
        lengths.Set(priors);
        _errors.Varying!.Write(priors, _errors.Weights, _priorWeights, sign: -1);
        _priorWeights.CopyTo(_errorWeights, 0);
        _matcher.Varied = lengths.AreShifted ? (lengths, _priorWeights) : null;
        foreach (int edge in lengths.Edges)
        {
            _matcher.BaseLengths[edge] = lengths[edge];
        }
    }

    private void Reweigh(in SolverShot shot)
    {
        ReadOnlySpan<float> shifts = Weigh(shot, PriorHead);
        for (int error = 0; error < _errorWeights.Length; error++)
        {
            float weight = _priorWeights[error];
            foreach (int edge in _errors.Edges[error])
            {
                weight += shifts[edge];
            }

            _errorWeights[error] = weight;
        }

        ReadOnlySpan<float> lead = Weigh(shot, LeadHead);
        for (int edge = 0; edge < lead.Length; edge++)
        {
            float prior = (_shotLengths?[edge] ?? _errors.EdgeLengths[edge]) / MatchingWeights.Scale;
            _matcher.BaseLengths[edge] = MatchingWeights.LengthOf(prior + (LeadShare * (lead[edge] - prior)));
        }
    }

    private void RunMember(ReadOnlySpan<int> start, int member, bool keepsTape)
    {
        _matcher.Match(start, noisy: member >= QuietMembers, _edges);
        ulong key = Offer(_edges);
        RivalSearch rivals = _matcher.Rivals;
        float margin = _graph.ObservableCount == 1 ? 0 : RivalMargin;
        rivals.Run(RivalLimit, margin, again: member % FullSearchEvery != 0);
        if (rivals.Count == 0 && _leaders.Count == 1)
        {
            rivals.Run(WidestLimit, margin);
        }

        _vote.AddMember(key);
        Mark(_edges, true);
        for (int rival = 0; rival < Math.Min(rivals.Count, MostRivals); rival++)
        {
            _cycle.Clear();
            rivals.AppendEdges(rival, _cycle);
            _parity.KeepOdd(_cycle);
            long length = 0;
            foreach (int edge in _cycle)
            {
                int sign = _isMatched[edge] ? -1 : 1;
                length += sign * _matcher.Lengths[edge];
                if (keepsTape && !_matcher.IsImplied[edge] && _matcher.Lengths[edge] > 0)
                {
                    _vote.AddSlope(edge, sign * LeadShare, Logit.Probability(-_logOdds[edge]));
                }
            }

            _vote.AddRival(key ^ rivals.Key(rival), length / MatchingWeights.Scale);
            _cycle.AddRange(_edges);
            _parity.KeepOdd(_cycle);
            Offer(_cycle);
        }

        Mark(_edges, false);
    }

    private void Mark(List<int> edges, bool mark)
    {
        foreach (int edge in edges)
        {
            _isMatched[edge] = mark;
        }
    }

    /// <summary>Gives the solution's class.</summary>
    private ulong Offer(List<int> edges)
    {
        _solution.Clear();
        _lifter.Lift(CollectionsMarshal.AsSpan(edges), _solution);
        if (_ensemble.Add(CollectionsMarshal.AsSpan(_solution)))
        {
            _leaders.Offer(CollectionsMarshal.AsSpan(_solution));
        }

        ulong key = 0;
        foreach (int error in _solution)
        {
            key ^= _errors.Keys[error];
        }

        return key;
    }

    private void WriteEvidence(ShotEvidence evidence, float sumShare, float voteShare, List<TermSlope>? tape)
    {
        evidence.Clear();
        for (int rank = 0; rank < _leaders.Count; rank++)
        {
            Leader leader = _leaders[rank];
            _shares.Clear();
            float logWeight = (float)(_leaders[0].Weight - leader.Weight);
            if (_leaders.Count > 1)
            {
                logWeight += _degeneracy.Measure(leader.Span, _ensemble, tape is null ? null : _shares);
            }

            _flips.AsSpan().Clear();
            foreach (int error in leader.Span)
            {
                foreach (int edge in _errors.Edges[error])
                {
                    Bits.FlipAll(_flips, _graph.EdgeObservables[edge]);
                }

                _shares.Add((error, 1));
            }

            float vote = _vote.LogWeight(leader.Key, RivalLimit, rank, voteShare, tape);
            evidence.AddCandidate((sumShare * logWeight) + (voteShare * vote), _flips);
            foreach ((int error, float share) in tape is null ? [] : CollectionsMarshal.AsSpan(_shares))
            {
                foreach (int edge in _errors.Edges[error])
                {
                    tape!.Add(new TermSlope(rank, edge, PriorHead, sumShare * share, sumShare * share));
                }
            }
        }
    }
}
