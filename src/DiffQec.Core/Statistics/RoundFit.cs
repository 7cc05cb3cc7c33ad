namespace Microsoft.ML.DiffQec;

/// <summary>The error per round from experiments of several lengths, apart from preparation and read-out.</summary>
internal static class RoundFit
{
    /// <summary>
    /// Fits ln(1 - 2P) = a + rounds × ln(1 - 2e) by least squares, with each point weighted by its binomial variance.
    /// Several observables are taken to fail alike and independently. Gives null without two lengths at which the
    /// decoder is clearly better than chance, or without a mistake.
    /// </summary>
    public static IntervalEstimate? ErrorPerRound(
        IEnumerable<(int Rounds, long Mistakes, long Shots)> experiments, int observables)
    {
        double OfOne(double rate) => 1 - Math.Pow(1 - rate, 1.0 / observables);
        List<(double X, double Y, double Weight)> points = [];
        foreach ((int rounds, long mistakes, long shots) in experiments)
        {
            // Half a mistake keeps a count of zero from having all the weight.
            double rate = (mistakes + 0.5) / (shots + 1);
            double deviation = 2 * Math.Sqrt(rate * (1 - rate) / shots) * (1 - OfOne(rate)) / (1 - rate) / observables;
            double fidelity = 1 - (2 * OfOne((double)mistakes / shots));
            if (fidelity > 3 * deviation)
            {
                points.Add((rounds, Math.Log(fidelity), Math.Pow(fidelity / deviation, 2)));
            }
        }

        if (LineFit.Of(points) is not LineFit line || points.All(point => point.Y == 0))
        {
            return null;
        }

        (double slope, double radius) = (line.Slope, IntervalEstimate.Deviations * Math.Sqrt(line.SlopeVariance));
        return new IntervalEstimate(slope, slope - radius, slope + radius)
            .Map(value => 1 - Math.Pow((1 + Math.Exp(Math.Min(0, value))) / 2, observables));
    }
}
