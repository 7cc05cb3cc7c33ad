namespace Microsoft.ML.DiffQec;

/// <summary>
/// A guide's graph as the dense index tables that the graph trunk gathers with. Variables and detectors each have one
/// extra last entry, which fills the short lists.
/// </summary>
internal sealed class GraphTables
{
    public const int TraitCount = 4;

    public GraphTables(Guide guide)
    {
        (int variables, int detectors) = (guide.VariableCount, guide.Model.DetectorCount);
        VariableDetectors = Pad(guide.VariableDetectors, detectors);
        DetectorVariables = Pad(guide.VariableDetectors.Transpose(detectors), variables);
        double[] shared = new double[variables];
        Partners = new Table<long>(FindPartners(guide, shared), [variables + 1]);

        float[] traits = new float[(variables + 1) * TraitCount];
        for (int variable = 0; variable < variables; variable++)
        {
            float prior = guide.PriorLogOdds[variable];
            traits[variable * TraitCount] = (prior + 4) / 2;
            traits[(variable * TraitCount) + 1] = guide.VariableDetectors[variable].Length == 1 ? 1 : 0;
            traits[(variable * TraitCount) + 2] = variable < guide.SolvedCount ? 1 : 0;
            traits[(variable * TraitCount) + 3] = (float)Math.Min(1, shared[variable] / DecodedBatch.Probability(prior));
        }

        Traits = new Table<float>(traits, [variables + 1, 1, TraitCount]);
    }

    /// <summary>[neighbour, variable]</summary>
    public Table<long> VariableDetectors { get; }

    /// <summary>[neighbour, detector]</summary>
    public Table<long> DetectorVariables { get; }

    /// <summary>For each edge, the edge that it most often fires with, such as the other half of a Y error.</summary>
    public Table<long> Partners { get; }

    /// <summary>The prior, whether the variable ends on the boundary, whether it is solved, and its tie to its partner: [variable, 1, trait].</summary>
    public Table<float> Traits { get; }

    private static Table<long> Pad(IndexLists lists, int filler)
    {
        int columns = lists.Count + 1;
        int longest = Enumerable.Range(0, lists.Count).Select(list => lists[list].Length).Append(1).Max();
        long[] table = new long[checked(longest * columns)];
        Array.Fill(table, filler);
        for (int list = 0; list < lists.Count; list++)
        {
            for (int position = 0; position < lists[list].Length; position++)
            {
                table[(position * columns) + list] = lists[list][position];
            }
        }

        return new Table<long>(table, [longest, columns]);
    }

    private static long[] FindPartners(Guide guide, double[] shared)
    {
        long[] partners = new long[guide.VariableCount + 1];
        Array.Fill(partners, guide.VariableCount);
        for (int error = 0; error < guide.Model.ErrorCount; error++)
        {
            ReadOnlySpan<int> variables = guide.ErrorVariables[error];
            for (int part = 0; part < variables.Length && variables.Length > 1; part++)
            {
                if (guide.Model.Probabilities[error] > shared[variables[part]])
                {
                    shared[variables[part]] = guide.Model.Probabilities[error];
                    partners[variables[part]] = variables[(part + 1) % variables.Length];
                }
            }
        }

        return partners;
    }

    internal sealed record Table<T>(T[] Values, long[] Shape);
}
