using System.Collections;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Finds an order of the detectors in which few at a time are open: not yet closed, but next to one that is. The best
/// order, whose measure is the graph's pathwidth, is hard to find, so this is a beam search. It needs no coordinates.
/// </summary>
internal static class ClosingOrder
{
    private const int Beam = 48;

    // An order is judged by its cost so far, and by so many more steps at its present width.
    private const int Foresight = 64;

    /// <summary>Leaves out the detectors that have no variable. Gives null if too many must be open.</summary>
    public static int[]? Find(IndexLists detectorsOf, IndexLists variablesOf, int mostOpen)
    {
        int[] used = [.. Enumerable.Range(0, variablesOf.Count).Where(detector => !variablesOf[detector].IsEmpty)];
        int[]?[] neighbours = new int[variablesOf.Count][];
        List<Prefix> beam = [new(null, [], new BitArray(variablesOf.Count), 0, 0)];
        List<(double Score, int Prefix, int Detector, int Open)> moves = [];
        for (int step = 0; step < used.Length && beam.Count > 0; step++)
        {
            moves.Clear();
            foreach ((int index, Prefix prefix) in beam.Index())
            {
                foreach (int detector in
                    prefix.Open.Length > 0 ? prefix.Open : used.Where(start => !prefix.Met[start]).Take(Beam))
                {
                    int open = prefix.Open.Length - (prefix.Met[detector] ? 1 : 0);
                    foreach (int other in Neighbours(detector))
                    {
                        open += prefix.Met[other] ? 0 : 1;
                    }

                    if (open <= mostOpen)
                    {
                        moves.Add((prefix.Cost + Math.ScaleB(Foresight, open), index, detector, open));
                    }
                }
            }

            moves.Sort();
            beam = Extend(beam);
        }

        if (beam.MinBy(prefix => prefix.Cost) is not Prefix best)
        {
            return null;
        }

        Stack<int> order = [];
        for (Link? link = best.Last; link is not null; link = link.Before)
        {
            order.Push(link.Detector);
        }

        return [.. order];

        int[] Neighbours(int detector) => neighbours[detector] ??=
            [.. variablesOf[detector].ToArray().SelectMany(at => detectorsOf[at].ToArray()).Except([detector])];

        List<Prefix> Extend(List<Prefix> prefixes)
        {
            (List<Prefix> next, HashSet<ulong> sets) = ([], []);
            foreach ((_, int index, int detector, int open) in moves)
            {
                Prefix from = prefixes[index];
                ulong hash = from.Hash ^ SplitMix.Derive(0, (ulong)detector);
                if (next.Count < Beam && sets.Add(hash))
                {
                    BitArray met = new(from.Met) { [detector] = true };
                    int[] opened = Array.FindAll(Neighbours(detector), other => !met[other]);
                    Array.ForEach(opened, other => met[other] = true);
                    next.Add(new(
                        new(from.Last, detector),
                        [.. Array.FindAll(from.Open, other => other != detector), .. opened],
                        met,
                        hash,
                        from.Cost + Math.ScaleB(1, open)));
                }
            }

            return next;
        }
    }

    private sealed class Link(Link? before, int detector)
    {
        public Link? Before { get; } = before;

        public int Detector { get; } = detector;
    }

    /// <param name="Last">The detectors that it has closed.</param>
    /// <param name="Open">Those that are open.</param>
    /// <param name="Met">Those that are either.</param>
    /// <param name="Hash">Of the closed ones, as a set.</param>
    /// <param name="Cost">The sum of the table's sizes.</param>
    private sealed record Prefix(Link? Last, int[] Open, BitArray Met, ulong Hash, double Cost);
}
