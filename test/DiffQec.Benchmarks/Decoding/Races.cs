namespace DiffQec.Benchmarks;

/// <summary>
/// Time and mistakes on one thread, interleaved with PyMatching on the same shots. Ours run warm, in this process. Both
/// sides build things on their first shots, so each one's time for those is measured apart and taken off.
/// </summary>
internal static class Races
{
    private const string Plain = "pymatching";
    private const string Correlated = "pymatching correlated";
    private const int Turns = 2;
    private const int FirstShots = 16;

    public static ResultTable OnSycamore(DecodingSuite suite)
    {
        ResultTable table = NewTable("sycamore");
        foreach (Workload workload in suite.Workloads)
        {
            int count = Math.Min(workload.Shots.Count, suite.Run.Scaled(workload.Shots.Count));
            Race(
                suite,
                table,
                workload,
                count,
                suite.Entrants.Where(entrant => entrant.Workload == workload),
                withCorrelated: true);

            using var general = Entrant.Classical(ClassicalDecoder.OrderedStatistics, workload);
            Race(
                suite,
                table,
                workload,
                Math.Min(count, general.ShotsIn(0.5 * suite.Run.Scale)),
                [general],
                withCorrelated: true);
        }

        return table;
    }

    public static ResultTable OverDistances(DecodingSuite suite)
    {
        ResultTable table = NewTable("distances");
        foreach (double strength in new[] { 0.001, 0.005 })
        {
            for (int distance = 3; distance <= 17; distance += 2)
            {
                // Matching's time follows the number of errors in a shot, and the other decoders' follows the number
                // of detectors.
                var workload = Workload.Generated(
                    suite.Run.Scratch, distance, rounds: distance, strength, noise =>
                        suite.Run.Scaled((int)(1e4 / (strength * noise.DetectorCount))));
                List<Entrant> entrants = suite.EntrantsFor(workload);
                Race(suite, table, workload, workload.Shots.Count, entrants[..1], withCorrelated: false);
                Race(
                    suite,
                    table,
                    workload,
                    suite.Run.Scaled(1_000_000 / workload.Noise.DetectorCount),
                    entrants[1..],
                    withCorrelated: true);
                entrants.ForEach(entrant => entrant.Dispose());
            }
        }

        return table;
    }

    private static ResultTable NewTable(string name) => new(
        name, "experiment", "decoder", "shots", "mistakes", "per-round error", "us a shot",
        "time / plain", "time / correlated", "mistakes / plain", "mistakes / correlated");

    private static void Race(
        DecodingSuite suite,
        ResultTable table,
        Workload workload,
        int count,
        IEnumerable<Entrant> entrants,
        bool withCorrelated)
    {
        var contenders = new OrderedDictionary<string, Func<Workload, Timing>>();
        if (suite.PyMatching is { } peer)
        {
            contenders[Plain] = shots => Timing.Of(peer.Run(shots.CountMistakesArguments()));
            if (withCorrelated)
            {
                contenders[Correlated] =
                    shots => Timing.Of(peer.Run([.. shots.CountMistakesArguments(), "--enable_correlations"]));
            }
        }

        foreach (Entrant entrant in entrants)
        {
            entrant.WarmUp();
            contenders.Add(entrant.Name, shots => shots.CountMistakes(entrant.Factory, threads: 1));
        }

        count = Math.Max(count, 2 * FirstShots);
        AddRows(table, workload.Take(count), Best(workload, count, contenders));
    }

    /// <summary>Each contender's best time a shot on the first <paramref name="count"/> shots.</summary>
    public static OrderedDictionary<string, Timing> Best(
        Workload workload, int count, OrderedDictionary<string, Func<Workload, Timing>> contenders, int turns = Turns)
    {
        (Workload first, Workload all) = (workload.Take(FirstShots), workload.Take(count));
        var best = new OrderedDictionary<string, Timing>();
        for (int turn = 0; turn < turns; turn++)
        {
            foreach ((string name, Func<Workload, Timing> pass) in contenders)
            {
                Timing timing = pass(all);
                best[name] = turn > 0 && best[name].Microseconds < timing.Microseconds ? best[name] : timing;
            }
        }

        foreach ((string name, Func<Workload, Timing> pass) in contenders)
        {
            double rest = (best[name].Microseconds * count) - (pass(first).Microseconds * FirstShots);
            best[name] = best[name] with { Microseconds = rest / (count - FirstShots) };
        }

        return best;
    }

    private static void AddRows(ResultTable table, Workload all, OrderedDictionary<string, Timing> best)
    {
        int count = all.Shots.Count;
        Timing? plain = best.TryGetValue(Plain, out Timing found) ? found : null;
        Timing? correlated = best.TryGetValue(Correlated, out found) ? found : null;
        foreach ((string name, (double microseconds, long mistakes)) in best)
        {
            table.Add(
                all.Name, name, count, mistakes,
                IntervalEstimate.PerRound((double)mistakes / count, all.Rounds), microseconds,
                Ratio(microseconds, plain?.Microseconds), Ratio(microseconds, correlated?.Microseconds),
                Ratio(mistakes, plain?.Mistakes), Ratio(mistakes, correlated?.Mistakes));
        }
    }

    private static double? Ratio(double value, double? reference) => reference > 0 ? value / reference : null;
}
