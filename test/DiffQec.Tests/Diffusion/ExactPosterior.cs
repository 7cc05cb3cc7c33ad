namespace DiffQec.Tests;

/// <summary>
/// The probability of every syndrome and label of a small noise model, summed over all sets of errors.
/// </summary>
internal sealed class ExactPosterior
{
    private readonly DetectorErrorModel _noise;
    private readonly double[] _joint;

    public ExactPosterior(DetectorErrorModel noise)
    {
        _noise = noise;
        _joint = new double[1 << (noise.DetectorCount + noise.ObservableCount)];
        _joint[0] = 1;
        for (int error = 0; error < noise.ErrorCount; error++)
        {
            int effect = noise.Detectors[error].ToArray().Sum(detector => 1 << detector)
                + noise.Observables[error].ToArray().Sum(observable => 1 << (noise.DetectorCount + observable));
            (double[] before, double fires) = (_joint, noise.Probabilities[error]);
            _joint =
            [
                .. before.Select(
                    (probability, state) => (probability * (1 - fires)) + (before[state ^ effect] * fires)),
            ];
        }

        int count = 1 << noise.DetectorCount;
        EverySyndrome = new ShotBatch(noise.DetectorCount, noise.ObservableCount, count) { Count = count };
        for (int syndrome = 0; syndrome < count; syndrome++)
        {
            BitConverter.GetBytes(syndrome).AsSpan(0, EverySyndrome.SyndromeBytes)
                .CopyTo(EverySyndrome.Syndrome(syndrome));
        }
    }

    /// <summary>In numerical order, with those that cannot occur.</summary>
    public ShotBatch EverySyndrome { get; }

    public static int Number(ReadOnlySpan<byte> packed) =>
        packed.ToArray().Select((value, index) => value << (8 * index)).Sum();

    public double OfSyndrome(int syndrome) => Mass(syndrome, _ => true);

    /// <summary>P(flips | syndrome)</summary>
    public double Of(int flips, int syndrome) => Mass(syndrome, label => label == flips) / Mass(syndrome, _ => true);

    /// <summary>
    /// How far the decoded probability of a flip lies from the true one, as a mean over shots,
    /// for the worst observable.
    /// </summary>
    public double Deviation(DecodedBatch results) => Enumerable.Range(0, _noise.ObservableCount).Max(observable =>
        Enumerable.Range(0, EverySyndrome.Count).Sum(syndrome => Math.Abs(
            (Logit.Probability(results.LogOdds(syndrome)[observable]) * Mass(syndrome, _ => true))
                - Mass(syndrome, label => ((label >> observable) & 1) == 1))));

    private double Mass(int syndrome, Func<int, bool> labels) =>
        Enumerable.Range(0, 1 << _noise.ObservableCount)
            .Where(labels)
            .Sum(label => _joint[syndrome + (label << _noise.DetectorCount)]);
}
