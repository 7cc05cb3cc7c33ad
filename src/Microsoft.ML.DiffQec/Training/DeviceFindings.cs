using System.Globalization;

namespace Microsoft.ML.DiffQec;

/// <summary>Names the checks of a device that its raw measurements show to be dead or very noisy.</summary>
internal static class DeviceFindings
{
    private const int MostShots = 4096;
    private const int MostNamed = 16;
    private const double DeadRate = 0.42;

    // A check is very noisy if it fires so many times as often as the median one, and at least this often.
    private const double NoisyFactor = 2.5;
    private const double NoisyRate = 0.1;

    public static IEnumerable<string> Of(RowStore.Group rows)
    {
        DetectorErrorModel noise = rows.Noise!;
        (ShotBatch row, int[] firings) = (new(rows.DetectorCount, 0, 1), new int[rows.DetectorCount]);
        int shots = (int)Math.Min(rows.Count, MostShots);
        for (int shot = 0; shot < shots; shot++)
        {
            rows.Read(shot, row, 0);
            foreach (int detector in Bits.Ones(row.Syndromes))
            {
                firings[detector]++;
            }
        }

        // The median over the rounds leaves out the first and the last, which the data qubits' readout gives.
        (string Name, double Rate)[] checks =
        [
            .. from detector in Enumerable.Range(0, rows.DetectorCount)
               group detector by noise.Timeline.SiteName(detector) into site
               let name = $"D{site.First()} at ({site.Key})"
               select (name, Median(site.Select(detector => (double)firings[detector] / shots))),
        ];
        if (shots < 100 || checks.Length == 0)
        {
            yield break;
        }

        double usual = Median(checks.Select(check => check.Rate));
        ILookup<bool, (string Name, double Rate)> bad = checks
            .Where(check => check.Rate >= Math.Min(DeadRate, Math.Max(NoisyRate, NoisyFactor * usual)))
            .ToLookup(check => check.Rate >= DeadRate);
        foreach (bool areDead in ((bool[])[true, false]).Where(bad.Contains))
        {
            IEnumerable<string> named = bad[areDead].Take(MostNamed)
                .Select(check => string.Create(CultureInfo.InvariantCulture, $"{check.Name} {100 * check.Rate:F0}%"));
            yield return string.Create(
                CultureInfo.InvariantCulture,
                $"{noise.Name}: {bad[areDead].Count()} of {checks.Length} checks are "
                    + $"{(areDead ? "dead" : "very noisy")}, where the median one fires in {100 * usual:F1}% of the "
                    + $"rounds: {string.Join(", ", named)}.");
        }
    }

    private static double Median(IEnumerable<double> values)
    {
        double[] sorted = [.. values.Order()];
        return sorted[sorted.Length / 2];
    }
}
