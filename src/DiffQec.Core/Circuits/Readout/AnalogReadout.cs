using System.Numerics;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// A simulated readout, with clouds of unit variance. Those of 0 and 1 lie on the I axis, either side of zero. That of
/// the leaked state lies as far from 1, so it rounds as 1 does.
/// </summary>
internal sealed class AnalogReadout
{
    /// <summary>The state of a leaked qubit.</summary>
    public const int Leaked = 2;

    // Half the distance between clouds that never round wrongly.
    private const double Perfect = 9;

    private readonly Complex[] _states;
    private readonly double _relaxation;

    /// <param name="error">How often the sign of I is wrong for a qubit that does not relax, up to one half.</param>
    /// <param name="noise">The device.</param>
    public AnalogReadout(double error, DeviceNoise noise)
    {
        double half = HalfDistance(error);
        (_states, _relaxation) = ([-half, half, new(half, 2 * half)], noise.Relaxation);
        Classifier = new(new(noise.Leakage > 0 ? _states : _states[..2], (1, 0, 1), noise.Relaxation));
    }

    /// <summary>The one that knows the clouds exactly.</summary>
    public ReadoutClassifier Classifier { get; }

    public Complex Read(int state, ref SplitMix random, out bool hasRelaxed)
    {
        hasRelaxed = state == 1 && _relaxation > 0 && random.NextDouble() < _relaxation;
        Complex centre = hasRelaxed ? _states[0] + (random.NextDouble() * (_states[1] - _states[0])) : _states[state];
        return centre + Complex.FromPolarCoordinates(
            Math.Sqrt(2 * ExponentialVariate.Next(ref random)), 2 * Math.PI * random.NextDouble());
    }

    /// <summary>Integrates the normal density from far out, until its tail holds the error.</summary>
    private static double HalfDistance(double error)
    {
        const double Step = 1e-4;
        double place = Perfect;
        for (double tail = 0; tail < error && place > 0; place -= Step)
        {
            tail += Step * Math.Exp(-Math.Pow(place - (Step / 2), 2) / 2) / Math.Sqrt(2 * Math.PI);
        }

        return error >= 0.5 ? 0 : place;
    }
}
