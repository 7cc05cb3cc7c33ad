namespace Microsoft.ML.DiffQec;

/// <summary>
/// A graphlike model's errors as sets of edges. Error e, below the number of edges, is edge e alone. The others are
/// compound, such as a Y error. Immutable.
/// </summary>
internal sealed class CompoundErrors
{
    // The weight of an edge that no error flips alone. A solution may need it, but is then as good as impossible.
    private const float Remnant = 30;

    private readonly int[] _pairStarts;
    private readonly EdgePair[] _pairs;

    public CompoundErrors(CorrelatedGraph correlated)
    {
        (DetectorErrorModel model, MatchingGraph graph) = (correlated.Model, correlated.Graph);
        EdgeCount = graph.EdgeCount;
        double[] alone = new double[EdgeCount];
        IndexLists.Builder edges = new(EdgeCount + model.ErrorCount, EdgeCount + graph.ErrorEdges.Items.Length);
        (List<double> compound, int[] numbers) = ([], new int[model.ErrorCount]);
        for (int edge = 0; edge < EdgeCount; edge++)
        {
            edges.Add([edge]);
        }

        for (int error = 0; error < model.ErrorCount; error++)
        {
            numbers[error] = graph.ErrorEdges[error] switch { [] => -1, [int edge] => edge, _ => edges.Count };
            if (graph.ErrorEdges[error] is [int only])
            {
                alone[only] = Parity.EitherAlone(alone[only], model.Probabilities[error]);
            }
            else if (!graph.ErrorEdges[error].IsEmpty)
            {
                edges.Add(graph.ErrorEdges[error]);
                compound.Add(model.Probabilities[error]);
            }
        }

        Edges = edges.Build();
        Weights = [.. alone.Select(p => p > 0 ? Logit.Weight(p) : Remnant), .. compound.Select(Logit.Weight)];
        Varying = VaryingParities.Of(
            model,
            error => numbers[error] < 0 ? [] : [numbers[error]],
            error => error < EdgeCount ? alone[error] : compound[error - EdgeCount]);
        (Detectors, Keys) = Effects(graph, correlated.Distances.Keys);
        EdgeLengths = [.. correlated.Relevant.PriorLengths, .. correlated.Side.PriorLengths];
        (_pairStarts, _pairs) = ListPairs();
    }

    public int EdgeCount { get; }

    public IndexLists Edges { get; }

    /// <summary>The ends of each error's edges.</summary>
    public IndexLists Detectors { get; }

    /// <summary>Each error's observables, as a <see cref="LogicalKeys">key</see>.</summary>
    public ulong[] Keys { get; }

    public float[] Weights { get; }

    /// <summary>The errors whose probability a shot may give, if any.</summary>
    public VaryingParities? Varying { get; }

    /// <summary>Each edge's prior weight, from all the errors that hold it.</summary>
    public int[] EdgeLengths { get; }

    /// <summary>The edges that make a compound error with this one.</summary>
    public ReadOnlySpan<EdgePair> PairsOf(int edge) => _pairs.AsSpan(_pairStarts[edge].._pairStarts[edge + 1]);

    private (IndexLists, ulong[]) Effects(MatchingGraph graph, LogicalKeys keys)
    {
        IndexLists.Builder detectors = new(Edges.Count, 2 * Edges.Items.Length);
        List<int> ends = [];
        ulong[] errorKeys = new ulong[Edges.Count];
        for (int error = 0; error < Edges.Count; error++)
        {
            ends.Clear();
            foreach (int edge in Edges[error])
            {
                ends.AddRange(graph.EdgeDetectors[edge]);
                errorKeys[error] ^= keys.Of(graph.EdgeObservables[edge]);
            }

            detectors.Add(System.Runtime.InteropServices.CollectionsMarshal.AsSpan(ends));
        }

        return (detectors.Build(), errorKeys);
    }

    private (int[], EdgePair[]) ListPairs()
    {
        int[] starts = new int[EdgeCount + 1];
        List<EdgePair> pairs = new(Edges.Items.Length);
        IndexLists errorsOfEdges = Edges.Transpose(EdgeCount);
        for (int edge = 0; edge < EdgeCount; edge++)
        {
            foreach (int error in errorsOfEdges[edge][1..])
            {
                foreach (int other in Edges[error])
                {
                    if (other != edge)
                    {
                        pairs.Add(new(other, MatchingWeights.LengthOf(Weights[error]) - EdgeLengths[edge], error));
                    }
                }
            }

            starts[edge + 1] = pairs.Count;
        }

        return (starts, [.. pairs]);
    }
}

/// <param name="Edge">The other edge.</param>
/// <param name="Length">What it adds to the weight of the first.</param>
/// <param name="Error">The error that holds both.</param>
internal readonly record struct EdgePair(int Edge, int Length, int Error);
