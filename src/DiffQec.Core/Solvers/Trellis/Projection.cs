using System.Numerics.Tensors;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// A model as some of its detectors see it. Errors that look alike to them are one variable, which fires when an odd
/// number of those do.
/// </summary>
/// <param name="Detectors">The detectors, packed.</param>
/// <param name="VariableErrors">The errors of each variable.</param>
/// <param name="Plan">The order of the sum over the variables.</param>
internal sealed record Projection(byte[] Detectors, IndexLists VariableErrors, TrellisPlan Plan)
{
    /// <summary>Larger odds say no more in single precision, and their products could overflow.</summary>
    public const float MostOdds = 1e5f;

    public int VariableCount => VariableErrors.Count;

    /// <summary>Gives null if no order of the sum is found within the width.</summary>
    public static Projection? Of(DetectorErrorModel model, byte[] seen, bool seesObservables, int mostBits)
    {
        (IndexLists.Builder visible, IndexLists.Builder flips, List<int> own) = (new(), new(), []);
        for (int error = 0; error < model.ErrorCount; error++)
        {
            own.Clear();
            foreach (int detector in model.Detectors[error])
            {
                own.AddRange(Bits.Get(seen, detector) ? [detector] : []);
            }

            visible.Add(System.Runtime.InteropServices.CollectionsMarshal.AsSpan(own));
            flips.Add(seesObservables ? model.Observables[error] : []);
        }

        (IndexLists errorDetectors, IndexLists errorFlips) = (visible.Build(), flips.Build());
        Dictionary<int, int> variableOf = new(new ErrorMerging.SameLists(errorDetectors, errorFlips));
        (IndexLists.Builder detectors, IndexLists.Builder observables, IndexLists.Builder toggled) =
            (new(), new(), new());
        for (int error = 0; error < model.ErrorCount; error++)
        {
            bool isSeen = errorDetectors[error].Length + errorFlips[error].Length > 0;
            if (isSeen && variableOf.TryAdd(error, variableOf.Count))
            {
                detectors.Add(errorDetectors[error]);
                observables.Add(errorFlips[error]);
            }

            toggled.Add(isSeen ? [variableOf[error]] : []);
        }

        (int, int) shape = (model.DetectorCount, seesObservables ? model.ObservableCount : 0);
        return TrellisPlan.Find(detectors.Build(), observables.Build(), shape, mostBits) is TrellisPlan plan
            ? new(seen, toggled.Build().Transpose(variableOf.Count), plan)
            : null;
    }

    /// <summary>The variables that some of its detectors see, summed in the same order with no observable.</summary>
    public Projection Within(byte[] seen, DetectorErrorModel model)
    {
        (IndexLists.Builder detectors, IndexLists.Builder errors) = (new(), new());
        for (int variable = 0; variable < VariableCount; variable++)
        {
            int[] all = [.. model.Detectors[VariableErrors[variable][0]]];
            int[] own = Array.FindAll(all, detector => Bits.Get(seen, detector));
            if (own.Length > 0)
            {
                detectors.Add(own);
                errors.Add(VariableErrors[variable]);
            }
        }

        return new(seen, errors.Build(), Plan.Narrowed(detectors.Build(), model.DetectorCount));
    }

    /// <summary>The edges of the model's graph that each variable holds.</summary>
    public IndexLists Edges(MatchingGraph graph)
    {
        IndexLists.Builder edges = new();
        for (int variable = 0; variable < VariableCount; variable++)
        {
            edges.Add(Array.FindAll(
                [.. graph.ErrorEdges[VariableErrors[variable][0]]],
                (int edge) => graph.EdgeDetectors[edge] is not [int end, ..] ends
                    || Bits.Get(Detectors, end)
                    || Bits.Get(Detectors, ends[^1])));
        }

        return edges.Build();
    }

    /// <summary>Gives each variable's odds. It bounds those of the errors first.</summary>
    public void Merge(Span<float> errorOdds, Span<float> odds)
    {
        TensorPrimitives.MinNumber(errorOdds, MostOdds, errorOdds);
        for (int variable = 0; variable < odds.Length; variable++)
        {
            (double even, double odd) = (1, 0);
            foreach (int error in VariableErrors[variable])
            {
                (even, odd) = (even + (odd * errorOdds[error]), odd + (even * errorOdds[error]));
            }

            odds[variable] = (float)(odd / even);
        }
    }
}
