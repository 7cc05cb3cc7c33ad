using System.Numerics;

namespace Microsoft.ML.DiffQec;

/// <summary>Gaussian clouds of one covariance in the I/Q plane. Immutable.</summary>
internal sealed class ReadoutClouds
{
    private const int Times = ReadoutClassifier.RelaxationTimes;

    /// <param name="states">The centres of 0, of 1 and perhaps of the leaked state.</param>
    /// <param name="covariance">Of every cloud.</param>
    /// <param name="relaxation">The chance that 1 relaxes, at a time that is uniform over the readout.</param>
    public ReadoutClouds(Complex[] states, (double II, double IQ, double QQ) covariance, double relaxation)
    {
        (Covariance, Relaxation, HasLeaked) = (covariance, relaxation, states.Length > 2);
        IEnumerable<Complex> between = Enumerable.Range(0, relaxation > 0 ? Times : 0)
            .Select(time => states[0] + ((time + 0.5) / Times * (states[1] - states[0])));
        Centres = [states[0], states[1], .. between, .. states[2..]];
    }

    /// <summary>Of 0, of 1, of each time of relaxation if any, and of the leaked state if any.</summary>
    public Complex[] Centres { get; }

    public (double II, double IQ, double QQ) Covariance { get; }

    public double Relaxation { get; }

    public bool HasLeaked { get; }

    /// <summary>Gives each cloud's density at a point, as a share of the largest.</summary>
    public void Weigh(Complex point, Span<double> densities)
    {
        ((double ii, double iq, double qq), double least) = (Covariance, double.PositiveInfinity);
        for (int cloud = 0; cloud < Centres.Length; cloud++)
        {
            (double i, double q) = (point.Real - Centres[cloud].Real, point.Imaginary - Centres[cloud].Imaginary);
            densities[cloud] = ((qq * i * i) - (2 * iq * i * q) + (ii * q * q)) / (2 * ((ii * qq) - (iq * iq)));
            least = Math.Min(least, densities[cloud]);
        }

        foreach (ref double density in densities)
        {
            density = Math.Exp(least - density);
        }
    }

    /// <summary>The density of a qubit that was 1 at the start.</summary>
    public double OfExcited(ReadOnlySpan<double> densities)
    {
        double density = (1 - Relaxation) * densities[1];
        foreach (double relaxed in densities[2..(HasLeaked ? ^1 : ^0)])
        {
            density += Relaxation / Times * relaxed;
        }

        return density;
    }
}
