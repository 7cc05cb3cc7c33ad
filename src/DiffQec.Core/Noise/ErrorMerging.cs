using System.Runtime.InteropServices;

namespace Microsoft.ML.DiffQec;

/// <summary>Finds the errors of a model that have the same effect, and merges them.</summary>
internal static class ErrorMerging
{
    public static DetectorErrorModel Merge(DetectorErrorModel model)
    {
        var firstWithEffect = new HashSet<int>(model.ErrorCount, new SameLists(model.Detectors, model.Observables));
        double[] merged = new double[model.ErrorCount];
        int[] numbers = model.Varying is null ? [] : [.. Enumerable.Repeat(-1, model.ErrorCount)];
        for (int error = 0, kept = 0; error < model.ErrorCount; error++)
        {
            if (model.Probabilities[error] > 0 && model.Detectors[error].Length + model.Observables[error].Length > 0)
            {
                int first = FirstLike(firstWithEffect, error);
                merged[first] = Math.Min(1, Parity.EitherAlone(merged[first], model.Probabilities[error]));
                if (model.Varying is not null)
                {
                    numbers[error] = first == error ? kept++ : numbers[first];
                }
            }
        }

        if (!merged.Contains(0))
        {
            return model;
        }

        return new DetectorErrorModel(
            model.Name, model.DetectorCount, model.ObservableCount,
            Array.FindAll(merged, probability => probability > 0), Keep(model.Effects, merged), model.Placements)
        {
            Varying = model.Varying?.Renumber(numbers),
        };
    }

    /// <summary>
    /// The member of <paramref name="seen"/> that equals <paramref name="item"/>, which joins the set if there is none.
    /// </summary>
    public static int FirstLike(HashSet<int> seen, int item) =>
        !seen.Add(item) && seen.TryGetValue(item, out int first) ? first : item;

    private static ErrorEffects Keep(ErrorEffects effects, double[] probabilities)
    {
        IndexLists.Builder detectors = new(effects.PartDetectors.Count, effects.PartDetectors.Items.Length);
        IndexLists.Builder observables = new(effects.PartObservables.Count, effects.PartObservables.Items.Length);
        (List<int> starts, List<int> lines) = (new(probabilities.Length + 1) { 0 }, new(probabilities.Length));
        for (int error = 0; error < probabilities.Length; error++)
        {
            if (probabilities[error] > 0)
            {
                for (int part = effects.PartStarts[error]; part < effects.PartStarts[error + 1]; part++)
                {
                    detectors.Add(effects.PartDetectors[part]);
                    observables.Add(effects.PartObservables[part]);
                }

                starts.Add(detectors.Count);
                lines.Add(effects.Lines[error]);
            }
        }

        return new([.. starts], detectors.Build(), observables.Build(), [.. lines]);
    }

    /// <summary>
    /// Takes two row numbers to be equal when every one of the tables has the same list in both rows.
    /// </summary>
    internal sealed class SameLists(params IndexLists[] tables) : IEqualityComparer<int>
    {
        public bool Equals(int x, int y)
        {
            foreach (IndexLists table in tables)
            {
                if (!table[x].SequenceEqual(table[y]))
                {
                    return false;
                }
            }

            return true;
        }

        public int GetHashCode(int obj)
        {
            var hash = default(HashCode);
            foreach (IndexLists table in tables)
            {
                hash.AddBytes(MemoryMarshal.AsBytes(table[obj]));
            }

            return hash.ToHashCode();
        }
    }
}
