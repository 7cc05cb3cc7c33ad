using System.Runtime.InteropServices;

namespace Microsoft.ML.DiffQec;

/// <summary>The detectors from <paramref name="Start"/> to before <paramref name="End"/>.</summary>
internal readonly record struct Window(int Start, int End)
{
    /// <summary>The bytes of a packed shot that hold them.</summary>
    public Range Bytes => (Start / 8)..Bits.ByteCount(End);

    /// <summary>Whether there are detectors, and all lie in the window. They are ascending.</summary>
    public bool Holds(ReadOnlySpan<int> detectors) =>
        detectors is [int first, ..] && first >= Start && detectors[^1] < End;
}

/// <summary>
/// The windows of a long model in which a place in doubt can be decoded apart from the rest. Immutable.
/// </summary>
/// <remarks>
/// Detectors are numbered in order of time, so a cut that few errors cross ends a round, and no coordinates are
/// needed. Windows start and end at such cuts, and in a circuit that repeats they are nearly all alike. They come in
/// sizes that double, for places in doubt that lie close together.
/// </remarks>
internal sealed class ModelWindows
{
    // The rounds of the smallest window that may hold doubt, wherever they fall on its grid.
    private const int LeastCore = 2;

    private readonly DetectorErrorModel _model;
    private readonly int[] _cuts;
    private readonly RoundSlicer _slicer;
    private readonly int _margin;
    private readonly int _stride;

    private ModelWindows(DetectorErrorModel model, int[] cuts, int distance)
    {
        (_model, _cuts, _margin, _stride) = (model, cuts, MarginOf(distance), StrideOf(distance));
        _slicer = new(model, cuts);
    }

    /// <summary>The rounds on each side of a doubt that correlated matching takes again.</summary>
    public int Reach => Math.Max(2, _margin - 1);

    private int RoundCount => _cuts.Length - 1;

    /// <summary>Gives null where the model is too short to gain by windows.</summary>
    public static ModelWindows? Of(CorrelatedGraph graph)
    {
        // An error that no detector sees lies in no window. Such edges come first.
        if (graph.Distances.Cycles is not [{ Edges.Length: int distance }, ..] || graph.Graph.EdgeDetectors[0].IsEmpty)
        {
            return null;
        }

        int[] cuts = FindCuts(graph.Model);
        int smallest = (2 * MarginOf(distance)) + StrideOf(distance) + LeastCore;
        return cuts.Length > 1.5 * smallest ? new(graph.Model, cuts, distance) : null;
    }

    public int RoundOf(int detector) => _slicer.RoundOf(detector);

    /// <summary>The rounds from one to before another, as far as the model has them.</summary>
    public Window Between(int first, int end) => new(_cuts[Math.Max(0, first)], _cuts[Math.Min(RoundCount, end)]);

    /// <summary>The window with some more rounds at each end.</summary>
    public Window Widen(Window window, int rounds) =>
        Between(RoundOf(window.Start) - rounds, RoundOf(window.End) + rounds);

    /// <summary>Puts each round in doubt well inside one window, and outside all others.</summary>
    /// <param name="rounds">The rounds, which this sorts.</param>
    /// <param name="chosen">Receives each window with its first and last round in doubt.</param>
    public void Choose(List<int> rounds, List<(Window Window, int First, int Last)> chosen)
    {
        CollectionsMarshal.AsSpan(rounds).Sort();
        chosen.Clear();
        foreach (int round in rounds)
        {
            (Window window, int first) = (Around(round, round), round);
            while (chosen is [.., var before]
                && (before.Window.End > _cuts[first] || window.Start <= _cuts[before.Last]))
            {
                (window, first) = (Around(before.First, round), before.First);
                chosen.RemoveAt(chosen.Count - 1);
            }

            chosen.Add((window, first, round));
        }
    }

    public DetectorErrorModel Cut(Window window) => _slicer.Cut(RoundOf(window.Start), RoundOf(window.End));

    // A rival wanders in time as it crosses the code, and the search needs room around it.
    private static int MarginOf(int distance) => (distance / 2) + 1;

    private static int StrideOf(int distance) => (distance / 6) + 1;

    /// <summary>Each is the least crossed from 0.5 to 1.5 times the widest error past the last.</summary>
    private static int[] FindCuts(DetectorErrorModel model)
    {
        int[] crossings = new int[model.DetectorCount + 1];
        int widest = 1;
        for (int error = 0; error < model.ErrorCount; error++)
        {
            if (RoundSlicer.Span(model, error) is (int first, int last) && first < last)
            {
                crossings[first + 1]++;
                crossings[last + 1]--;
                widest = Math.Max(widest, last - first);
            }
        }

        for (int cut = 1; cut < crossings.Length; cut++)
        {
            crossings[cut] += crossings[cut - 1];
        }

        List<int> cuts = [0];
        while (cuts[^1] < model.DetectorCount)
        {
            int from = Math.Min(cuts[^1] + (widest / 2) + 1, model.DetectorCount);
            Span<int> choice = crossings.AsSpan(from, Math.Min(widest, crossings.Length - from));
            cuts.Add(from + System.Numerics.Tensors.TensorPrimitives.IndexOfMin<int>(choice));
        }

        return [.. cuts];
    }

    private Window Around(int first, int last)
    {
        for (int scale = 1; ; scale *= 2)
        {
            int length = (2 * _margin) + (scale * (_stride + LeastCore));
            if (length >= 0.8 * RoundCount)
            {
                return new(0, _model.DetectorCount);
            }

            int grid = scale * _stride;
            int start = Math.Min(Math.Max(0, first - _margin) / grid * grid, RoundCount - length);
            if (Math.Min(last + _margin + 1, RoundCount) <= start + length)
            {
                return new(_cuts[start], _cuts[start + length]);
            }
        }
    }
}
