using System.Numerics;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Fits <see cref="ReadoutClouds"/> by expectation-maximisation. The shots of each prepared state are a mixture of all
/// the states, so that faulty preparation moves no centre.
/// </summary>
internal static class CloudFitter
{
    private const int LeastPoints = 10;
    private const int Iterations = 60;
    private const int Times = ReadoutClassifier.RelaxationTimes;

    /// <param name="prepared">The points of each prepared state.</param>
    public static ReadoutClouds Fit(Complex[][] prepared)
    {
        foreach ((int state, Complex[] points) in prepared.Index())
        {
            if (points.Length < LeastPoints || !Array.TrueForAll(points, Complex.IsFinite))
            {
                throw new ArgumentException(
                    $"Expected {LeastPoints} or more finite points of state {state}, but got {points.Length}"
                    + (points.Length < LeastPoints ? "." : ", and one is not finite."));
            }
        }

        static double Median(IEnumerable<double> values)
        {
            double[] sorted = [.. values.Order()];
            return sorted[sorted.Length / 2];
        }

        Complex[] centres = Array.ConvertAll(
            prepared, own => new Complex(Median(own.Select(at => at.Real)), Median(own.Select(at => at.Imaginary))));
        double spread = Median(prepared[0].Select(point => Math.Pow((point - centres[0]).Magnitude, 2)));

        // Points that lie on a line, or that repeat, would leave the covariance with no inverse.
        double least = (1e-6 * spread) + (1e-8 * Math.Pow((centres[1] - centres[0]).Magnitude, 2)) + 1e-100;
        ReadoutClouds clouds = new(centres, (spread + least, 0, spread + least), 0.02);
        double[][] mixtures =
            [.. prepared.Select((_, state) => prepared.Select((_, other) => other == state ? 0.98 : 0.01).ToArray())];
        for (int iteration = 0; iteration < Iterations; iteration++)
        {
            clouds = Improve(clouds, prepared, mixtures, least);
        }

        return clouds;
    }

    private static ReadoutClouds Improve(ReadoutClouds clouds, Complex[][] prepared, double[][] mixtures, double least)
    {
        int count = clouds.Centres.Length;
        (double[] masses, Complex[] sums) = (new double[count], new Complex[count]);
        (double ii, double iq, double qq) = (0, 0, 0);
        Span<double> shares = stackalloc double[count];
        int StateOf(int cloud) => cloud < 2 ? cloud : cloud < 2 + Times ? 1 : 2;
        foreach ((Complex[] points, double[] mixture) in prepared.Zip(mixtures))
        {
            double[] found = new double[mixture.Length];
            foreach (Complex point in points)
            {
                clouds.Weigh(point, shares);
                double total = 0;
                for (int cloud = 0; cloud < count; cloud++)
                {
                    double within = cloud == 1 ? 1 - clouds.Relaxation : clouds.Relaxation / Times;
                    total += shares[cloud] *= mixture[StateOf(cloud)] * (StateOf(cloud) == 1 ? within : 1);
                }

                for (int cloud = 0; cloud < count; cloud++)
                {
                    (double share, Complex off) = (shares[cloud] / total, point - clouds.Centres[cloud]);
                    (masses[cloud], sums[cloud]) = (masses[cloud] + share, sums[cloud] + (share * point));
                    found[StateOf(cloud)] += share;
                    (ii, qq) = (ii + (share * off.Real * off.Real), qq + (share * off.Imaginary * off.Imaginary));
                    iq += share * off.Real * off.Imaginary;
                }
            }

            Array.ConvertAll(found, mass => (mass + 1e-3) / points.Length).CopyTo(mixture, 0);
        }

        (double all, double relaxed) = (masses.Sum(), masses[2..(2 + Times)].Sum());
        int[] states = clouds.HasLeaked ? [0, 1, count - 1] : [0, 1];
        return new(
            Array.ConvertAll(states, at => masses[at] > 1e-9 ? sums[at] / masses[at] : clouds.Centres[at]),
            ((ii / all) + least, iq / all, (qq / all) + least),
            Math.Clamp(relaxed / (relaxed + masses[1] + 1e-9), 1e-6, 0.5));
    }
}
