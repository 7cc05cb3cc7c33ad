using System.Globalization;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Refuses raw measurements that have the width of a circuit's and are of another. Most detectors then fire at random,
/// which a few dead checks do not explain.
/// </summary>
internal sealed class MeasurementCheck(MeasurementConverter converter, string name)
{
    private const int Shots = 256;
    private const int LeastShots = 100;

    private readonly List<byte> _outcomes = [];
    private readonly List<byte> _sweepBits = [];
    private int _count;
    private bool _isJudged;

    public void Add(ReadOnlySpan<byte> outcomes, ReadOnlySpan<byte> sweepBits, int count, bool isLast)
    {
        if (_isJudged)
        {
            return;
        }

        count = Math.Min(count, Shots - _count);
        _outcomes.AddRange(outcomes[..(count * Bits.ByteCount(converter.MeasurementCount))]);
        _sweepBits.AddRange(sweepBits.IsEmpty ? [] : sweepBits[..(count * Bits.ByteCount(converter.SweepBitCount))]);
        if ((_count += count) == Shots || (isLast && _count >= LeastShots))
        {
            _isJudged = true;
            Judge();
        }
    }

    private void Judge()
    {
        double[] rates = FiringRates(converter);
        int[] random = [.. Enumerable.Range(0, rates.Length).Where(detector => rates[detector] > 0.38)];
        if (random.Length <= 0.3 * rates.Length)
        {
            return;
        }

        // The circuit's own noise may be that strong.
        ShotBatch sampled = new(rates.Length, converter.Circuit.ObservableCount, _count);
        new NoiseSampler(converter.Circuit.ToErrorModel()).Sample(0, _count, sampled.Syndromes, sampled.Labels);
        double[] expected = FiringRates(sampled);
        random = Array.FindAll(random, detector => expected[detector] < 0.2);
        if (random.Length > 0.3 * rates.Length)
        {
            throw new DiffQecFormatException(string.Create(
                CultureInfo.InvariantCulture,
                $"{name} does not fit {converter.Circuit.Name}: in the first {_count} shots, {random.Length} of "
                    + $"{rates.Length} detectors fire in about half of them or more, from D{random[0]} on. "
                    + $"{Cause(rates.Average())}"));
        }
    }

    private string Cause(double rate) =>
        !ResetRemoval.HasFeedback(converter.Circuit)
        && ResetRemoval.TryApply(converter.Circuit) is { } other
        && FiringRates(new MeasurementConverter(other)).Average() < 0.6 * rate
            ? "The circuit resets its measure qubits, and the device did not. gen --in CIRCUIT --no_resets writes "
                + "the circuit that fits."
            : "Check that this circuit was run, and the order of the measurements and of the bits in a byte.";

    private double[] FiringRates(MeasurementConverter by)
    {
        ShotBatch shots = new(by.Circuit.DetectorCount, 0, _count);
        by.Convert(_count, [.. _outcomes], [.. _sweepBits], shots.Syndromes, []);
        return FiringRates(shots);
    }

    private double[] FiringRates(ShotBatch shots)
    {
        double[] rates = new double[shots.DetectorCount];
        for (int shot = 0; shot < _count; shot++)
        {
            foreach (int detector in Bits.Ones(shots.Syndrome(shot)))
            {
                rates[detector] += 1.0 / _count;
            }
        }

        return rates;
    }
}
