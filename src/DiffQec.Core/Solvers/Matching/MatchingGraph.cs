using System.Diagnostics.CodeAnalysis;
using System.Runtime.InteropServices;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// An error model as a graph. Each part of an error is an edge. Parts with the same detectors and observables are one
/// edge, which fires when an odd number of them do. Errors of probability zero make no edge. Immutable.
/// </summary>
internal sealed class MatchingGraph
{
    private readonly Lazy<PriorDistances> _distances;

    private MatchingGraph(DetectorErrorModel model)
    {
        DetectorCount = model.DetectorCount;
        ObservableCount = model.ObservableCount;
        int[] parts = ListParts(model);
        RelevantDetectors = FindRelevantDetectors(model, parts);

        bool IsRelevant(int part) =>
            model.PartDetectors[part] is not [int first, ..] || Bits.Get(RelevantDetectors, first);
        int End(int part, int end) => model.PartDetectors[part].Length > end ? model.PartDetectors[part][end] + 1 : 0;
        bool AreAlike(int left, int right) => model.PartDetectors[left].SequenceEqual(model.PartDetectors[right])
            && model.PartObservables[left].SequenceEqual(model.PartObservables[right]);

        // A radix sort: each key wins over those before it.
        parts = SortBy(parts, DetectorCount + 1, part => End(part, 1));
        parts = SortBy(
            parts, 2 * (DetectorCount + 1), part => End(part, 0) + (IsRelevant(part) ? 0 : DetectorCount + 1));
        var detectors = new IndexLists.Builder();
        var observables = new IndexLists.Builder();
        int[] edgeOfPart = new int[model.PartDetectors.Count];
        Array.Fill(edgeOfPart, -1);
        for (int index = 0; index < parts.Length; index++)
        {
            int part = parts[index];
            if (index == 0 || !AreAlike(parts[index - 1], part))
            {
                detectors.Add(model.PartDetectors[part]);
                observables.Add(model.PartObservables[part]);
                RelevantEdgeCount += IsRelevant(part) ? 1 : 0;
            }

            edgeOfPart[part] = detectors.Count - 1;
        }

        EdgeDetectors = detectors.Build();
        EdgeObservables = observables.Build();
        ErrorEdges = ListErrorEdges(model, edgeOfPart);
        EdgeProbabilities = CombineProbabilities(model);
        PriorWeights = [.. EdgeProbabilities.Take(RelevantEdgeCount).Select(Logit.Weight)];
        Varying = VaryingParities.Of(model, error => [.. ErrorEdges[error]], edge => EdgeProbabilities[edge]);
        Boundaries = new SplitBoundary(
            EdgeDetectors, EdgeObservables, RelevantEdgeCount, DetectorCount, ObservableCount);
        _distances = new(() => new PriorDistances(
            Boundaries.Graph,
            Array.ConvertAll(PriorWeights, weight => MatchingWeights.LengthOf(Math.Abs(weight))),
            EdgeObservables,
            ObservableCount));
    }

    public int DetectorCount { get; }

    public int ObservableCount { get; }

    public int EdgeCount => EdgeDetectors.Count;

    /// <summary>The edges of components that touch an observable come first. Only they are ever matched.</summary>
    public int RelevantEdgeCount { get; }

    /// <summary>The detectors of those components, packed.</summary>
    public byte[] RelevantDetectors { get; }

    /// <summary>
    /// None, one or two for each edge, ascending. The relevant edges are sorted by these lists, and so are the rest.
    /// </summary>
    public IndexLists EdgeDetectors { get; }

    public IndexLists EdgeObservables { get; }

    public double[] EdgeProbabilities { get; }

    /// <summary>ln((1 - p) / p) for each relevant edge, always finite.</summary>
    public float[] PriorWeights { get; }

    /// <summary>For each error of the model, the edges that it toggles, ascending.</summary>
    public IndexLists ErrorEdges { get; }

    /// <summary>The edges whose probability a shot may give, if any.</summary>
    public VaryingParities? Varying { get; }

    public SplitBoundary Boundaries { get; }

    /// <summary>For a search of rivals on the graph of <see cref="Boundaries"/>.</summary>
    public PriorDistances Distances => _distances.Value;

    /// <summary>
    /// Whether each observable can be moved to the boundary of components that no other observable shares.
    /// </summary>
    public bool HasExactGaps => Boundaries.IsExact;

    /// <exception cref="DiffQecFormatException">An error has a part with more than two detectors.</exception>
    public static MatchingGraph Create(DetectorErrorModel model) =>
        FindHyperedge(model) is (int error, int size)
            ? throw new DiffQecFormatException(
                $"{model.Place(error)}: matching needs errors of at most two detectors, "
                    + $"or split into such parts with '^', but this one has {size} together. "
                    + "Decompose the errors (analyze_errors --decompose_errors), "
                    + "or use a decoder that takes any error model, such as bp_osd.")
            : new MatchingGraph(model);

    public static bool TryCreate(DetectorErrorModel model, [NotNullWhen(true)] out MatchingGraph? graph)
    {
        graph = FindHyperedge(model) is null ? new MatchingGraph(model) : null;
        return graph is not null;
    }

    private static (int Error, int Size)? FindHyperedge(DetectorErrorModel model)
    {
        for (int error = 0; error < model.ErrorCount; error++)
        {
            foreach (int part in model.Parts[error])
            {
                if (model.PartDetectors[part].Length > 2 && model.Probabilities[error] > 0)
                {
                    return (error, model.PartDetectors[part].Length);
                }
            }
        }

        return null;
    }

    /// <summary>The parts that can fire and flip something, in the order of their observables.</summary>
    private static int[] ListParts(DetectorErrorModel model)
    {
        (List<int> plain, List<int> flipping) = (new(model.PartDetectors.Count), []);
        for (int error = 0; error < model.ErrorCount; error++)
        {
            foreach (int part in model.Probabilities[error] > 0 ? model.Parts[error] : [])
            {
                (!model.PartObservables[part].IsEmpty ? flipping : model.PartDetectors[part].IsEmpty ? null : plain)
                    ?.Add(part);
            }
        }

        flipping.Sort((left, right) => model.PartObservables[left].SequenceCompareTo(model.PartObservables[right]));
        plain.AddRange(flipping);
        return [.. plain];
    }

    /// <summary>A stable counting sort, by keys below <paramref name="keyCount"/>.</summary>
    private static int[] SortBy(int[] parts, int keyCount, Func<int, int> keyOf)
    {
        (int[] next, int[] sorted) = (new int[keyCount + 1], new int[parts.Length]);
        foreach (int part in parts)
        {
            next[keyOf(part) + 1]++;
        }

        for (int key = 0; key < keyCount; key++)
        {
            next[key + 1] += next[key];
        }

        foreach (int part in parts)
        {
            sorted[next[keyOf(part)]++] = part;
        }

        return sorted;
    }

    private static byte[] FindRelevantDetectors(DetectorErrorModel model, int[] parts)
    {
        int[] leaders = [.. Enumerable.Range(0, model.DetectorCount)];
        int Leader(int detector)
        {
            while (leaders[detector] != detector)
            {
                detector = leaders[detector] = leaders[leaders[detector]];
            }

            return detector;
        }

        foreach (int part in parts)
        {
            if (model.PartDetectors[part] is [int first, int second])
            {
                leaders[Leader(second)] = Leader(first);
            }
        }

        byte[] relevant = new byte[Bits.ByteCount(model.DetectorCount)];
        foreach (int part in parts)
        {
            if (model.PartDetectors[part] is [int first, ..] && !model.PartObservables[part].IsEmpty)
            {
                Bits.Set(relevant, Leader(first));
            }
        }

        for (int detector = 0; detector < leaders.Length; detector++)
        {
            if (Bits.Get(relevant, Leader(detector)))
            {
                Bits.Set(relevant, detector);
            }
        }

        return relevant;
    }

    private static IndexLists ListErrorEdges(DetectorErrorModel model, int[] edgeOfPart)
    {
        var lists = new IndexLists.Builder(model.ErrorCount, edgeOfPart.Length);
        var edges = new List<int>();
        for (int error = 0; error < model.ErrorCount; error++)
        {
            edges.Clear();
            foreach (int part in model.Probabilities[error] > 0 ? model.Parts[error] : [])
            {
                if (edgeOfPart[part] >= 0 && !edges.Remove(edgeOfPart[part]))
                {
                    edges.Add(edgeOfPart[part]);
                }
            }

            edges.Sort();
            lists.Add(CollectionsMarshal.AsSpan(edges));
        }

        return lists.Build();
    }

    private double[] CombineProbabilities(DetectorErrorModel model)
    {
        double[] combined = new double[EdgeCount];
        for (int error = 0; error < model.ErrorCount; error++)
        {
            double probability = model.Probabilities[error];
            foreach (int edge in ErrorEdges[error])
            {
                combined[edge] = (combined[edge] * (1 - probability)) + (probability * (1 - combined[edge]));
            }
        }

        return combined;
    }
}
