using System.Numerics;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Turns one qubit's analog readout, a point in the I/Q plane, into a soft measurement. Each state gives a Gaussian
/// cloud, and a qubit that relaxes during its readout gives a point between two. It is immutable.
/// </summary>
public sealed class ReadoutClassifier
{
    /// <summary>The places between the first two clouds that stand for the times at which a qubit may relax.</summary>
    internal const int RelaxationTimes = 8;

    // The share of readouts that are taken to find the qubit leaked, before their point is seen.
    private const double LeakedShare = 0.01;

    internal ReadoutClassifier(ReadoutClouds clouds) => Clouds = clouds;

    /// <summary>The share of the readouts of 1 in which the qubit relaxes.</summary>
    public double Relaxation => Clouds.Relaxation;

    internal ReadoutClouds Clouds { get; }

    /// <summary>Fits the clouds to calibration shots. A few may have been prepared in the wrong state.</summary>
    /// <param name="ground">The points after preparing 0, each as I + iQ.</param>
    /// <param name="excited">The points after preparing 1.</param>
    /// <param name="leaked">The points after preparing 2, or none.</param>
    /// <exception cref="ArgumentException">A state has under 10 points, or a point is not finite.</exception>
    public static ReadoutClassifier Fit(
        ReadOnlySpan<Complex> ground, ReadOnlySpan<Complex> excited, ReadOnlySpan<Complex> leaked = default) =>
        new(CloudFitter.Fit(leaked.IsEmpty ? [[.. ground], [.. excited]] : [[.. ground], [.. excited], [.. leaked]]));

    /// <summary>The probability that the qubit was 1 as its readout began. A leaked qubit gives one half.</summary>
    /// <param name="point">I + iQ.</param>
    public float Classify(Complex point)
    {
        Span<double> densities = stackalloc double[Clouds.Centres.Length];
        Clouds.Weigh(point, densities);
        (double zero, double one) = (densities[0], Clouds.OfExcited(densities));
        double leaked = Clouds.HasLeaked ? 2 * LeakedShare * densities[^1] : 0;
        return (float)((one + (leaked / 2)) / (zero + one + leaked));
    }
}
