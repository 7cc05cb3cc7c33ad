using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// The two matching stages for a long shot, in which doubt is local. The first takes the whole shot, and the second
/// only a stretch of rounds around each doubt. It serves one thread.
/// </summary>
internal sealed class LongShotStages(DecodingProblem problem, CascadeBudget budget, ModelWindows windows)
{
    // The rows of _stretches: the doubt of those that are settled, and the result of the present one.
    private const int Settled = 0;
    private const int Present = 1;

    private readonly MatchingGraph _graph = problem.Graph!;
    private readonly EarlyStages _early = new(problem, budget with { QuickMembers = 0 }, locatesDoubt: true);
    private readonly DecodedBatch _stretches = new(problem.Model.ObservableCount, 2);
    private readonly List<(int Round, float Gap)> _doubts = [];

    // The matching so far, in which an edge's parity counts. Sorted edges of one part are in order of time.
    private readonly List<int> _edges = [];
    private readonly List<int> _changes = [];
    private readonly List<int> _loose = [];
    private readonly List<int> _side = [];

    // It is all zero between uses.
    private readonly byte[] _events = new byte[Bits.ByteCount(problem.Model.DetectorCount)];

    /// <summary>The rounds that both stages have left in doubt. Some come twice.</summary>
    public List<int> DoubtfulRounds { get; } = [];

    /// <summary>
    /// Says whether plain matching is sure of the whole shot. Otherwise it writes only the flips, and
    /// <see cref="WriteRest"/> must follow.
    /// </summary>
    public bool Match(ReadOnlySpan<byte> syndrome, DecodedBatch results, int shot)
    {
        if (_early.Match(syndrome, results, shot))
        {
            return true;
        }

        _edges.Clear();
        _changes.Clear();
        DoubtfulRounds.Clear();
        _edges.AddRange(_early.Matcher.RelevantEdges);
        _edges.Sort();
        _doubts.Clear();
        foreach ((int edge, float gap) in _early.Doubts)
        {
            _doubts.Add((RoundOf(edge), gap));
        }

        _doubts.Sort();
        _stretches.LogOdds(Settled).Fill(float.MinValue);
        _stretches.Confidence[Settled] = 1;
        for (int next = 0; next < _doubts.Count;)
        {
            (int first, int end, float gap) = (_doubts[next].Round - windows.Reach, int.MaxValue, _doubts[next].Gap);
            for (; next < _doubts.Count && _doubts[next].Round - windows.Reach < end; next++)
            {
                (end, gap) = (_doubts[next].Round + windows.Reach + 1, Math.Min(gap, _doubts[next].Gap));
            }

            Correlate(syndrome, windows.Between(first, end), Math.Max(0, gap), results.Flips(shot));
        }

        if (DoubtfulRounds.Count > 0)
        {
            _edges.AddRange(_changes);
            _edges.Sort();
        }

        return false;
    }

    /// <summary>Takes a window's edges out of the shot's flips, and gives their ends as a shot of its own.</summary>
    public void Cut(ReadOnlySpan<byte> syndrome, Window window, Span<byte> flips, Span<byte> events)
    {
        _early.Matcher.MatchSide(syndrome, windows.Widen(window, 2).Bytes, _side);
        _side.Sort();
        Gather(_edges, window);
        Toggle(flips, events, window.Start);
        Gather(_side, window);
        Toggle(flips, events, window.Start);
    }

    /// <summary>Completes the result for what lies outside all windows that were cut.</summary>
    public void WriteRest(DecodedBatch results, int shot)
    {
        _early.WriteRest(results, shot);
        results.AddIndependent(shot, _stretches, Settled);
    }

    private void Correlate(ReadOnlySpan<byte> syndrome, Window stretch, float gap, Span<byte> flips)
    {
        Span<byte> own = _stretches.Flips(Present);
        Gather(_edges, stretch);
        Toggle(own, _events, 0);
        TensorPrimitives.Xor<byte>(flips, own, flips);
        _early.Matcher.MatchAgain(
            syndrome, new(CollectionsMarshal.AsSpan(_loose), _events, windows.Widen(stretch, 1).Bytes));
        _events.AsSpan(stretch.Bytes).Clear();
        bool isSure = _early.Judge(gap, _stretches, Present);
        TensorPrimitives.Xor<byte>(flips, own, flips);
        own.Clear();
        _changes.AddRange(_loose);
        _changes.AddRange(_early.Matcher.RelevantEdges);
        if (!isSure)
        {
            NoteDoubts();
            return;
        }

        // The shot's flips have the stretch's already, so only its doubt is added.
        foreach (ref float logOdds in _stretches.LogOdds(Present))
        {
            logOdds = -Math.Abs(logOdds);
        }

        _stretches.AddIndependent(Settled, _stretches, Present);
    }

    /// <summary>Rivals close to the lightest lie in its window anyway, and would only make that longer.</summary>
    private void NoteDoubts()
    {
        (int Edge, float Gap) lightest = _early.Doubts[0];
        foreach ((int Edge, float Gap) doubt in _early.Doubts)
        {
            lightest = doubt.Gap < lightest.Gap ? doubt : lightest;
        }

        int centre = RoundOf(lightest.Edge);
        DoubtfulRounds.Add(centre);
        foreach ((int edge, _) in _early.Doubts)
        {
            if (Math.Abs(RoundOf(edge) - centre) > windows.Reach)
            {
                DoubtfulRounds.Add(RoundOf(edge));
            }
        }
    }

    private int RoundOf(int edge) => windows.RoundOf(_graph.EdgeDetectors[edge][0]);

    /// <summary>Lists those of some sorted edges that lie in a window.</summary>
    private void Gather(List<int> sorted, Window window)
    {
        ReadOnlySpan<int> edges = CollectionsMarshal.AsSpan(sorted);
        _loose.Clear();
        foreach (int edge in edges[~edges.BinarySearch(new FirstFrom(_graph.EdgeDetectors, window.Start))..])
        {
            ReadOnlySpan<int> detectors = _graph.EdgeDetectors[edge];
            if (detectors[0] >= window.End)
            {
                break;
            }

            if (window.Holds(detectors))
            {
                _loose.Add(edge);
            }
        }
    }

    private void Toggle(Span<byte> flips, Span<byte> events, int firstDetector)
    {
        foreach (int edge in _loose)
        {
            Bits.FlipAll(flips, _graph.EdgeObservables[edge]);
            foreach (int detector in _graph.EdgeDetectors[edge])
            {
                Bits.Flip(events, detector - firstDetector);
            }
        }
    }

    /// <summary>It sorts just before the first edge that starts at the detector or later.</summary>
    private readonly struct FirstFrom(IndexLists ends, int detector) : IComparable<int>
    {
        public int CompareTo(int other) => ends[other][0] >= detector ? -1 : 1;
    }
}
