namespace Microsoft.ML.DiffQec;

/// <summary>How well log-odds predict held-back labels once they are calibrated.</summary>
/// <param name="Loss">The log-loss for each observable.</param>
/// <param name="ErrorRate">The share of shots with any observable wrong.</param>
/// <param name="Scale">The factor on the log-odds that calibrates them.</param>
internal sealed record ValidationScore(double Loss, double ErrorRate, float Scale)
{
    // A Gaussian prior that holds the factor near one where mistakes are too few to fix it.
    private const double PriorPrecision = 25;

    /// <summary>Log-odds of shape [shot, observable], signed by the labels.</summary>
    public static float[] Margins(float[] logOdds, ShotBatch shots) =>
        [.. logOdds.Select((value, bit) => Bits.Get(shots.Label(bit / shots.ObservableCount), bit % shots.ObservableCount) ? value : -value)];

    /// <param name="margins">Log-odds, signed so that a positive one is right: [shot, observable].</param>
    /// <param name="observables">The number of observables.</param>
    public static ValidationScore Measure(float[] margins, int observables)
    {
        // The loss is convex in the factor, so its slope changes sign once.
        (double low, double high) = (0.05, 4);
        while (high - low > 1e-3)
        {
            double middle = (low + high) / 2;
            double slope = (PriorPrecision * (middle - 1)) - margins.Sum(margin => margin / (1 + Math.Exp(middle * margin)));
            (low, high) = slope > 0 ? (low, middle) : (middle, high);
        }

        double loss = margins.Average(margin => Math.Max(-low * margin, 0) + Math.Log(1 + Math.Exp(-Math.Abs(low * margin))));
        return new ValidationScore(loss, margins.Chunk(observables).Average(shot => shot.Any(margin => margin <= 0) ? 1.0 : 0), (float)low);
    }
}
