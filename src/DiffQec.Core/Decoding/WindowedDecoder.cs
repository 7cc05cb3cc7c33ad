using System.Runtime.InteropServices;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Decodes long shots, in which doubt is local. Matching settles all but some windows. Each of those is then a
/// shot of its own, with the detection events that the matching's edges inside it give.
/// </summary>
/// <param name="problem">The whole model.</param>
/// <param name="budget">Its thresholds.</param>
/// <param name="windows">Its windows.</param>
/// <param name="factoryOf">The decoder of a window, which is the same object for windows that are alike.</param>
internal sealed class WindowedDecoder(
    DecodingProblem problem, CascadeBudget budget, ModelWindows windows, Func<Window, IDecoderFactory> factoryOf)
    : IShotDecoder
{
    // Windows that cover less of a shot than this cost less than a second pass over all of it.
    private const double SparseShare = 0.3;

    private readonly MatchingGraph _graph = problem.Graph!;
    private readonly EarlyStages _early = new(problem, budget with { QuickMembers = 0 }, locatesDoubt: true);
    private readonly Dictionary<IDecoderFactory, QueuedShots> _waiting = [];
    private readonly List<(int Shot, QueuedShots Shots, int Index)> _parts = [];
    private readonly List<(Window Window, int First, int Last)> _chosen = [];
    private readonly List<int> _items = [];
    private byte[] _near = [];

    public void Decode(ReadOnlySpan<byte> syndromes, int count, DecodedBatch results, ShotPriors priors = default)
    {
        int stride = Bits.ByteCount(_graph.DetectorCount);
        _parts.Clear();
        for (int shot = 0; shot < count; shot++)
        {
            if (NeedsWindows(syndromes.Slice(shot * stride, stride), results, shot))
            {
                Split(results, shot);
            }
        }

        foreach (QueuedShots shots in _waiting.Values)
        {
            shots.Decode();
        }

        foreach ((int shot, QueuedShots shots, int index) in _parts)
        {
            results.AddIndependent(shot, shots.Results, index);
        }

        for (int shot = 0; shot < count; shot++)
        {
            results.AnswerQuery(shot);
        }
    }

    public void Dispose()
    {
        foreach (QueuedShots shots in _waiting.Values)
        {
            shots.Dispose();
        }
    }

    /// <summary>Either settles a shot, or leaves both its parts matched and its windows chosen.</summary>
    private bool NeedsWindows(ReadOnlySpan<byte> syndrome, DecodedBatch results, int shot)
    {
        if (_early.Match(syndrome, results, shot))
        {
            return false;
        }

        if (ChooseWindows() < SparseShare * _graph.DetectorCount)
        {
            _early.MatchSide(NearWindows(syndrome));
            return true;
        }

        return !_early.Correlate(syndrome, results, shot) && ChooseWindows() > 0;
    }

    /// <summary>
    /// The events in and around the chosen windows, so that the other basis costs what they do and not what the shot
    /// does. An event that loses its partner lies rounds outside a window, and only tells the search of Y errors.
    /// </summary>
    private ReadOnlySpan<byte> NearWindows(ReadOnlySpan<byte> syndrome)
    {
        Span<byte> near = GrowingBuffer.Take(ref _near, syndrome.Length);
        near.Clear();
        foreach ((Window window, _, _) in _chosen)
        {
            (int start, int end) = windows.Widen(window);
            syndrome[(start / 8)..Bits.ByteCount(end)].CopyTo(near[(start / 8)..]);
        }

        return near;
    }

    /// <summary>Gives the number of detectors that they hold.</summary>
    private int ChooseWindows()
    {
        _items.Clear();
        foreach ((int edge, _) in _early.Doubts)
        {
            _items.Add(windows.RoundOf(_graph.EdgeDetectors[edge][0]));
        }

        windows.Choose(_items, _chosen);
        int size = 0;
        foreach ((Window window, _, _) in _chosen)
        {
            size += window.End - window.Start;
        }

        return size;
    }

    /// <summary>Queues a shot's windows, and leaves in its result what lies outside them.</summary>
    private void Split(DecodedBatch results, int shot)
    {
        // In order, the edges of each part are sorted by their first detector.
        _early.ListEdges(_items);
        _items.Sort();
        Span<int> edges = CollectionsMarshal.AsSpan(_items);
        int side = edges.BinarySearch(_graph.RelevantEdgeCount) is int at && at < 0 ? ~at : at;
        foreach ((Window window, _, _) in _chosen)
        {
            IDecoderFactory factory = factoryOf(window);
            QueuedShots shots = _waiting.GetValueOrDefault(factory) ?? (_waiting[factory] = new(factory));
            _parts.Add((shot, shots, shots.Count));
            Span<byte> syndrome = shots.Add();
            Move(edges[..side], window, results.Flips(shot), syndrome);
            Move(edges[side..], window, results.Flips(shot), syndrome);
        }

        _early.WriteRest(results, shot);
    }

    /// <summary>Takes a window's edges out of the shot's flips, and puts their ends in the window.</summary>
    private void Move(ReadOnlySpan<int> edges, Window window, Span<byte> flips, Span<byte> syndrome)
    {
        foreach (int edge in edges[~edges.BinarySearch(new FirstFrom(_graph.EdgeDetectors, window.Start))..])
        {
            ReadOnlySpan<int> detectors = _graph.EdgeDetectors[edge];
            if (detectors[0] >= window.End)
            {
                break;
            }

            if (window.Holds(detectors))
            {
                Bits.FlipAll(flips, _graph.EdgeObservables[edge]);
                foreach (int detector in detectors)
                {
                    Bits.Flip(syndrome, detector - window.Start);
                }
            }
        }
    }

    /// <summary>It sorts just before the first edge that starts at the detector or later.</summary>
    private readonly struct FirstFrom(IndexLists ends, int detector) : IComparable<int>
    {
        public int CompareTo(int other) => ends[other][0] >= detector ? -1 : 1;
    }
}
