namespace Microsoft.ML.DiffQec;

/// <summary>A measured value with its 95% confidence interval.</summary>
/// <param name="Value">The measured value, which is NaN when there were no shots.</param>
/// <param name="Low">The lower end of the interval.</param>
/// <param name="High">The upper end of the interval.</param>
public readonly record struct IntervalEstimate(double Value, double Low, double High)
{
    /// <summary>The standard deviations on each side that hold 95% of a normal distribution.</summary>
    internal const double Deviations = 1.959963984540054;

    /// <summary>A share with Wilson's score interval, which stays sound when there are few hits or none.</summary>
    internal static IntervalEstimate OfShare(double hits, double trials)
    {
        if (trials <= 0)
        {
            return new IntervalEstimate(double.NaN, 0, 1);
        }

        const double Square = Deviations * Deviations;
        double share = hits / trials;
        double centre = (hits + (Square / 2)) / (trials + Square);
        double radius = Deviations * Math.Sqrt((hits * (1 - share)) + (Square / 4)) / (trials + Square);
        return new IntervalEstimate(share, hits <= 0 ? 0 : centre - radius, hits >= trials ? 1 : centre + radius);
    }

    /// <summary>
    /// The error per round that adds up to <paramref name="rate"/>: (1 - (1 - 2P)^(1/r)) / 2.
    /// Nothing is worse than chance.
    /// </summary>
    internal static double PerRound(double rate, double rounds) =>
        (1 - Math.Pow(Math.Max(0, 1 - (2 * rate)), 1.0 / rounds)) / 2;

    /// <summary>The estimate of a function of this quantity, which must only rise or only fall.</summary>
    internal IntervalEstimate Map(Func<double, double> monotone) =>
        new(monotone(Value), Math.Min(monotone(Low), monotone(High)), Math.Max(monotone(Low), monotone(High)));

    /// <summary>The value and the interval to four digits, as in <c>0.0123 [0.0113, 0.0134]</c>.</summary>
    public override string ToString() => FormattableString.Invariant($"{Value:G4} [{Low:G4}, {High:G4}]");
}
