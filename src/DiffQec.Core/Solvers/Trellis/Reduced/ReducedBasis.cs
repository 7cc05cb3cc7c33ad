namespace Microsoft.ML.DiffQec;

/// <summary>The variables of a <see cref="Projection"/>, as the edges of a graph of their own. Immutable.</summary>
internal sealed class ReducedBasis
{
    private ReducedBasis(Projection projection, DetectorErrorModel noise, MatchingGraph graph, int mostCrossings)
    {
        Graph = graph;
        Plan = new(projection.Plan.Renumbered(graph.ErrorEdges.Items), mostCrossings);
        Beliefs = new(noise, ByEdge(projection.VariableErrors).Transpose(noise.ErrorCount), projection.VariableCount);
    }

    /// <summary>Unlike the model's graph, it splits no error.</summary>
    public MatchingGraph Graph { get; }

    public ReducedPlan Plan { get; }

    /// <summary>The whole model, with those edges for outputs.</summary>
    public BeliefGraph Beliefs { get; }

    /// <summary>Gives null unless each variable is an edge, and matching weighs them all.</summary>
    public static ReducedBasis? Of(Projection projection, DetectorErrorModel noise, int mostCrossings)
    {
        ErrorModelBuilder basis = new(noise.Name);
        basis.DeclareDetector(noise.DetectorCount - 1);
        for (int variable = 0; variable < projection.VariableCount; variable++)
        {
            // Every shot brings its own probabilities. Matching skips what touches no observable, so one is made up.
            int error = projection.VariableErrors[variable][0];
            int[] seen = Array.FindAll([.. noise.Detectors[error]], (int at) => Bits.Get(projection.Detectors, at));
            basis.AddError(0.25, seen, projection.Plan.ObservableCount == 0 ? [0] : noise.Observables[error]);
        }

        return MatchingGraph.TryCreate(basis.Build(), out MatchingGraph? graph)
            && graph.RelevantEdgeCount == projection.VariableCount
                ? new(projection, noise, graph, mostCrossings)
                : null;
    }

    /// <summary>Puts lists of the projection's variables in the order of the edges.</summary>
    public IndexLists ByEdge(IndexLists lists)
    {
        IndexLists.Builder ordered = new();
        foreach (int variable in Graph.ErrorEdges.Transpose(lists.Count).Items)
        {
            ordered.Add(lists[variable]);
        }

        return ordered.Build();
    }
}
