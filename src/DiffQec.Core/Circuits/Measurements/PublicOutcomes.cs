namespace Microsoft.ML.DiffQec;

/// <summary>
/// Finds the measurements whose raw outcomes a network may read: those of qubits that are measured again and again, and
/// that no observable includes. The final measurements of the data qubits hold the label.
/// </summary>
internal static class PublicOutcomes
{
    // Past this many steps of the proof, no outcome is public.
    private const long MostWork = 200_000_000;

    /// <param name="circuit">The circuit.</param>
    /// <param name="outputs">The measurements of each detector, and then of each observable.</param>
    public static bool[] Find(StimCircuit circuit, IndexLists outputs)
    {
        int[] qubits = Array.ConvertAll(MeasuredResult.List(circuit), result => result.Qubit);
        HashSet<int> logical = [.. outputs.Items[outputs.Starts[circuit.DetectorCount]..].Select(at => qubits[at]), -1];
        HashSet<int> repeated = [.. qubits.CountBy(qubit => qubit).Where(own => own.Value > 1).Select(own => own.Key)];
        bool[] isPublic = Array.ConvertAll(qubits, qubit => repeated.Contains(qubit) && !logical.Contains(qubit));
        return HidesObservables(outputs, circuit.DetectorCount, isPublic) ? isPublic : new bool[qubits.Length];
    }

    /// <summary>
    /// Whether no product of observables follows from the detectors and the public outcomes, by Gaussian elimination on
    /// the other measurements. Each observable can then be flipped with no change to what a network reads.
    /// </summary>
    private static bool HidesObservables(IndexLists outputs, int detectorCount, bool[] isPublic)
    {
        (Dictionary<int, int[]> byPivot, long work) = ([], 0);
        for (int output = 0; output < outputs.Count && work < MostWork; output++)
        {
            int[] row = Array.FindAll([.. outputs[output]], (int measurement) => !isPublic[measurement]);
            while (row.Length > 0 && byPivot.TryGetValue(row[^1], out int[]? earlier))
            {
                int[] sum = new int[row.Length + earlier.Length];
                (row, work) = (sum[..Symptoms.Combine(row, earlier, sum)], work + sum.Length);
            }

            if (row.Length > 0)
            {
                byPivot[row[^1]] = row;
            }
            else if (output >= detectorCount && !outputs[output].IsEmpty)
            {
                return false;
            }
        }

        return work < MostWork;
    }
}
