using static Microsoft.ML.DiffQec.FiringCounts;

namespace Microsoft.ML.DiffQec;

/// <summary>Looks for the signs that shots are not those of their noise model, and names the likely cause.</summary>
/// <remarks>
/// A device under a guessed model has other rates, more correlations and some dead checks, so none of those is a sign.
/// But its detectors do fire together with those that the model ties them to, more than with strangers.
/// </remarks>
internal sealed class ShotDiagnosis
{
    private const double CoinToss = 0.42;

    private readonly ExpectedFiring _expected;
    private readonly FiringCounts _counts;
    private readonly int _detectors;
    private readonly int _shots;

    private ShotDiagnosis(DetectorErrorModel noise, FiringCounts counts)
    {
        (_expected, _counts, _detectors, _shots) = (new(noise), counts, noise.DetectorCount, counts.ShotCount);
        for (int detector = 0; detector < _detectors; detector++)
        {
            if (_expected.IsInverted[detector])
            {
                counts.Invert(detector);
            }
        }
    }

    /// <summary>The sign and its likely cause, or null if the shots may fit. It changes the counts.</summary>
    public static string? Of(DetectorErrorModel noise, FiringCounts counts)
    {
        ShotDiagnosis diagnosis = new(noise, counts);
        return diagnosis.FindOddRates()
            ?? diagnosis.FindBetterOrder()
            ?? diagnosis.FindShiftedRecords()
            ?? new MissingPairs(diagnosis._expected, counts).Find();
    }

    private string? FindOddRates()
    {
        (int tosses, int leading, int inverted, int unexplained, int firstOdd) = (0, 0, 0, 0, -1);
        (double fired, double promised, double quiet) = (0, 0, ExpectedFiring.StrengthOf(0.25));
        for (int detector = 0; detector < _detectors; detector++)
        {
            (int count, double strength) = (_counts.Alone[detector], _expected.Strengths[detector]);
            bool isToss = strength < quiet && _counts.Rate(detector) > CoinToss;
            bool isInverted = isToss && _counts.Rate(detector) > 0.75 && AreApart(_shots - count, _shots / 2.0);
            bool isUnexplained = strength == 0 && count > 0;
            tosses += isToss ? 1 : 0;
            leading += isToss && leading == detector && AreApart(count, _shots / 4.0) ? 1 : 0;
            inverted += isInverted ? 1 : 0;
            unexplained += isUnexplained ? 1 : 0;
            firstOdd = firstOdd < 0 && (isInverted || isUnexplained) ? detector : firstOdd;
            (fired, promised) = (fired + count, promised + (_shots * Math.Min(strength, 0.5)));
        }

        return tosses > 0.35 * _detectors && tosses > 2 && AreApart(fired, promised) && _shots >= 30
                ? $"{tosses} of {_detectors} detectors fire in about half of them, or more. Are these raw "
                    + "measurements, or bytes of another format? Give measurements in --measurements_in, or to m2d."
            : leading >= 4
                ? $"the first {leading} detectors fire in about half of them. Were the sweep bits left out when the "
                    + "measurements became detection events, or is this the other basis?"
            : inverted > 0
                ? $"{inverted} detectors fire in most of them, from D{firstOdd} on. Were the detection events worked "
                    + "out without the circuit's reference sample?"
            : unexplained > 0
                ? $"{unexplained} detectors fire though no error flips them, from D{firstOdd} on. Is this the noise "
                    + "model of another circuit, or one that lacks a kind of noise?"
            : fired == 0 && promised > 1000
                ? "no detector fires in any. Do they come from a circuit without noise?"
            : null;
    }

    /// <summary>Tries the orders that other programs use.</summary>
    private string? FindBetterOrder() =>
        FitsBetter(wholeShot: false)
            ? "they fit far better with the bits of each byte reversed. b8 puts the least significant bit first, so "
                + "numpy.packbits needs bitorder='little'. At distance 3, the other basis looks the same."
        : FitsBetter(wholeShot: true)
            ? "they fit far better with each shot reversed. Detector 0 must come first, and not last as in Qiskit's "
                + "bit strings."
        : null;

    private bool FitsBetter(bool wholeShot)
    {
        (double given, double reversed, double variance) = (0, 0, 1);
        foreach ((int first, int second, _) in _expected.Pairs)
        {
            (int one, int other) =
                wholeShot ? (_detectors - 1 - first, _detectors - 1 - second) : (first ^ 7, second ^ 7);
            if (Math.Max(one, other) < _detectors && _counts.Inform(one, other) && _counts.Inform(first, second))
            {
                (int now, int then) = (_counts.Together(first, second), _counts.Together(one, other));
                (double nowByChance, double thenByChance) =
                    (_counts.ByChance(first, second), _counts.ByChance(one, other));
                (given, reversed) = (given + now - nowByChance, reversed + then - thenByChance);

                // A tied pair that becomes another is in both sums, and cancels.
                variance += _expected.AreTied(one, other) ? 0 : Math.Max(now + then, nowByChance + thenByChance);
            }
        }

        double gain = reversed - Math.Max(0, given);
        return gain > 0.15 * reversed && gain * gain > Significant * variance;
    }

    /// <summary>Records of the wrong width cut through shots, which ties the end of one to the next.</summary>
    private string? FindShiftedRecords()
    {
        double[] byOffset = new double[_detectors];
        int round = 0;
        foreach ((int first, int second, double strength) in _expected.Pairs)
        {
            // Neighbours within a round are many too, but a round is what stays the same along a file.
            byOffset[second - first] += strength * Math.Sqrt(second - first);
            round = byOffset[second - first] > byOffset[round] ? second - first : round;
        }

        (double across, double chance, double within) = (0, 0, 0);
        int width = 8 * Bits.ByteCount(_detectors);
        for (int first = 0; first < _detectors && round > 0; first++)
        {
            int second = (first + round) % width;
            if (second >= _detectors || !_counts.Inform(first, second))
            {
                continue;
            }

            if (second > first)
            {
                within += _counts.Together(first, second) - _counts.ByChance(first, second);
            }
            else
            {
                across += _counts.Together(first, second, lag: true);

                // Drift makes neighbouring shots alike in either direction.
                chance += Math.Max(_counts.ByChance(first, second), _counts.Together(second, first, lag: true));
            }
        }

        double usual = round * Math.Max(0, within) / (_detectors - round);
        return across - chance > 0.25 * usual && AreApart(across, chance + 1)
            ? "the end of each is tied to the start of the next. Does the file have shots of another length, such as "
                + "another number of rounds?"
            : null;
    }
}
