using System.Globalization;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Fits a model's probabilities to measured shots from the correlations of their detectors, in memory that does not
/// grow with the shots. It works in strengths, -ln|1 - 2p|, which add when independent errors are combined. A mechanism
/// here is a set of detectors: the shots cannot tell apart the errors that flip the same set, so those share its
/// strength in their starting proportions.
/// </summary>
/// <remarks>This is the p_ij method (Spitz et al., arXiv:1712.02360), extended to hyperedges.</remarks>
internal sealed class ErrorModelFitter
{
    /// <summary>
    /// A mechanism has a counter for each subset of its detectors. Errors of more detectors keep their probability.
    /// </summary>
    public const int MostDetectors = 12;

    private const int MostCounters = 1 << 29;

    // A detector whose rate is this close to one half magnifies the sampling noise of every estimate that uses it.
    private const double NearHalf = 0.15;

    // Beside such a detector, an estimate must be this many standard errors in size, or its starting value must.
    private const double LeastPrecision = 4;

    private readonly DetectorErrorModel _start;
    private readonly double _floor;
    private readonly bool _averages;
    private readonly IndexLists _mechanisms;
    private readonly IndexLists _errorsOfMechanism;
    private readonly double[] _startStrengths;

    /// <summary>Mechanisms that share one estimate, with those of the most detectors first.</summary>
    private readonly int[][] _pools;
    private readonly ParityCounts _counts;

    public ErrorModelFitter(DetectorErrorModel start, ErrorFitSettings? settings = null)
    {
        settings ??= new ErrorFitSettings();
        _floor = settings.Floor is >= 0 and <= 1
            ? settings.Floor
            : throw new ArgumentOutOfRangeException(
                nameof(settings), settings.Floor, "The floor is a share from 0 to 1.");
        (_start, _averages) = (start, settings.AverageOverTime);
        (_mechanisms, _errorsOfMechanism) = FindMechanisms(start);
        IEnumerable<int> all = Enumerable.Range(0, _mechanisms.Count);
        if (all.Sum(mechanism => 1L << _mechanisms[mechanism].Length) > MostCounters)
        {
            throw new DiffQecFormatException(string.Create(
                CultureInfo.InvariantCulture,
                $"{start.Name}: fitting passes the limit of {MostCounters:N0} subsets of the errors' detectors. "
                    + $"Fit an experiment of fewer rounds."));
        }

        _startStrengths = [.. all.Select(mechanism => _errorsOfMechanism[mechanism].ToArray().Sum(StartStrength))];
        IEnumerable<int[]> pools = settings.AverageOverTime
            ? TimeCopies.Group(start, _mechanisms, _startStrengths)
            : all.Select(mechanism => new[] { mechanism });
        _pools = [.. pools.OrderByDescending(pool => _mechanisms[pool[0]].Length)];
        _counts = new ParityCounts(_mechanisms, start.DetectorCount);
    }

    /// <summary>How many shots the fit rests on.</summary>
    public long ShotCount => _counts.ShotCount;

    /// <summary>
    /// How many errors keep their probability, because they flip no detector or more than <see cref="MostDetectors"/>.
    /// </summary>
    public int KeptErrorCount => _start.ErrorCount - _errorsOfMechanism.Items.Length;

    /// <summary>How many errors the last <see cref="Fit"/> raised to the floor.</summary>
    public int FlooredErrorCount { get; private set; }

    /// <summary>How many more errors the last <see cref="Fit"/> kept, because the shots do not show them.</summary>
    public int HiddenErrorCount { get; private set; }

    /// <summary>How many errors share their estimate with those of other rounds.</summary>
    public int PooledErrorCount => _pools.Where(pool => pool.Length > 1)
        .Sum(pool => pool.Sum(mechanism => _errorsOfMechanism[mechanism].Length));

    /// <summary>What the user must be told of the last <see cref="Fit"/>: where it did less than was asked.</summary>
    public IReadOnlyList<string> Warnings { get; private set; } = [];

    /// <param name="syndromes">Packed detection events: [shot, byte].</param>
    /// <param name="count">The number of shots.</param>
    public void Add(ReadOnlySpan<byte> syndromes, int count)
    {
        int size = Bits.ByteCount(_start.DetectorCount);
        for (int shot = 0; shot < count; shot++)
        {
            _counts.Add(syndromes.Slice(shot * size, size));
        }
    }

    /// <summary>The starting model, with its errors in their order, fitted to the shots so far.</summary>
    public DetectorErrorModel Fit()
    {
        if (ShotCount == 0)
        {
            throw new DiffQecFormatException($"Fitting {_start.Name} needs shots, but there are none.");
        }

        double[] rates = FiringRates();
        bool[] usuallyFires = RequirePlausibleRates(rates);
        double?[] strengths = EstimateStrengths(rates, usuallyFires);
        double startTotal = _startStrengths.Where((_, mechanism) => strengths[mechanism] is not null).Sum();
        double total = Math.Max(strengths.Sum() ?? 0, 1.0 / ShotCount);
        double floorShare = startTotal > 0 ? _floor * total / startTotal : 0;
        double[] probabilities = [.. _start.Probabilities];
        (FlooredErrorCount, HiddenErrorCount) = (0, 0);
        for (int mechanism = 0; mechanism < _mechanisms.Count; mechanism++)
        {
            ReadOnlySpan<int> errors = _errorsOfMechanism[mechanism];
            if (strengths[mechanism] is not double strength)
            {
                HiddenErrorCount += errors.Length;
                continue;
            }

            double floor = floorShare * _startStrengths[mechanism];
            FlooredErrorCount += strength < floor ? errors.Length : 0;
            foreach (int error in errors)
            {
                double share = _startStrengths[mechanism] > 0
                    ? StartStrength(error) / _startStrengths[mechanism]
                    : 1.0 / errors.Length;
                double probability = (1 - Math.Exp(-share * Math.Max(strength, floor))) / 2;
                probabilities[error] = _start.Probabilities[error] > 0.5 ? 1 - probability : probability;
            }
        }

        Warnings = [.. Warn(rates)];
        return _start.WithProbabilities(probabilities);
    }

    private static bool CanFit(ReadOnlySpan<int> detectors) => detectors.Length is > 0 and <= MostDetectors;

    private static (IndexLists Mechanisms, IndexLists Errors) FindMechanisms(DetectorErrorModel model)
    {
        var numbers = new Dictionary<int, int>(new ErrorMerging.SameLists(model.Detectors));
        var mechanisms = new IndexLists.Builder();
        var mechanismOfError = new IndexLists.Builder();
        for (int error = 0; error < model.ErrorCount; error++)
        {
            bool fitted = CanFit(model.Detectors[error]);
            if (fitted && numbers.TryAdd(error, mechanisms.Count))
            {
                mechanisms.Add(model.Detectors[error]);
            }

            mechanismOfError.Add(fitted ? [numbers[error]] : []);
        }

        return (mechanisms.Build(), mechanismOfError.Build().Transpose(mechanisms.Count));
    }

    private static bool IsNearHalf(double rate) => Math.Abs(rate - 0.5) < NearHalf;

    private static bool Includes(ReadOnlySpan<int> sorted, ReadOnlySpan<int> subset)
    {
        int found = 0;
        foreach (int item in sorted)
        {
            found += found < subset.Length && subset[found] == item ? 1 : 0;
        }

        return found == subset.Length;
    }

    private double StartStrength(int error) =>
        InclusiveStrength.OfProbability(_start.Probabilities[error], leastBias: 1e-9);

    /// <summary>The share of the shots in which each detector fired, or NaN if no fitted error flips it.</summary>
    private double[] FiringRates()
    {
        double[] rates = [.. Enumerable.Repeat(double.NaN, _start.DetectorCount)];
        for (int mechanism = 0; mechanism < _mechanisms.Count; mechanism++)
        {
            for (int position = 0; position < _mechanisms[mechanism].Length; position++)
            {
                rates[_mechanisms[mechanism][position]] = (double)_counts.Odd(mechanism)[1 << position] / ShotCount;
            }
        }

        return rates;
    }

    /// <summary>
    /// Each mechanism's strength is what the shots show for all errors that include it, less the larger ones, which are
    /// known by then. Estimates below zero are subtracted as they are: raising them first would bias every smaller
    /// mechanism downwards. A mechanism that the shots do not show gets null, and counts at its starting strength.
    /// </summary>
    private double?[] EstimateStrengths(double[] rates, bool[] usuallyFires)
    {
        IndexLists errorsAtDetector = _start.Detectors.Transpose(_start.DetectorCount);
        double?[] strengths = new double?[_mechanisms.Count];

        // By error. The first error of a mechanism stands for all of them.
        double[] variances = new double[_start.ErrorCount];
        double[] known =
        [
            .. Enumerable.Range(0, _start.ErrorCount)
                .Select(error => CanFit(_start.Detectors[error]) ? 0 : StartStrength(error)),
        ];
        foreach (int[] pool in _pools)
        {
            (double sum, double variance, int shown) = (0, 0, 0);
            foreach (int mechanism in pool)
            {
                int[] detectors = [.. _mechanisms[mechanism]];
                ReadOnlySpan<long> odd = _counts.Odd(mechanism);
                if (InclusiveStrength.IsHidden(odd, ShotCount)
                    || detectors.Any(detector => rates[detector] > 0.5 != usuallyFires[detector]))
                {
                    continue;
                }

                bool isBlurred = detectors.Any(detector => IsNearHalf(rates[detector]));
                shown++;
                sum += InclusiveStrength.Estimate(odd, ShotCount);
                variance += isBlurred ? InclusiveStrength.Variance(odd, ShotCount) : 0;
                foreach (int error in errorsAtDetector[detectors[0]])
                {
                    if (Includes(_start.Detectors[error], detectors))
                    {
                        sum -= known[error];
                        variance += isBlurred ? variances[error] : 0;
                    }
                }
            }

            bool isShown = shown > 0
                && LeastPrecision * Math.Sqrt(variance) <= Math.Max(sum, shown * _startStrengths[pool[0]]);
            foreach (int mechanism in pool)
            {
                int first = _errorsOfMechanism[mechanism][0];
                strengths[mechanism] = isShown ? sum / shown : null;
                known[first] = strengths[mechanism] ?? _startStrengths[mechanism];
                variances[first] = isShown ? variance / shown / shown : 0;
            }
        }

        return strengths;
    }

    /// <summary>
    /// A strength cannot tell p from 1 - p, so a detector on the wrong side of one half would be fitted wrongly
    /// in silence. One that is only just there is a dead check.
    /// </summary>
    /// <returns>Whether the starting model has each detector fire in most shots.</returns>
    private bool[] RequirePlausibleRates(double[] rates)
    {
        bool[] usuallyFires = new bool[_start.DetectorCount];
        for (int error = 0; error < _start.ErrorCount; error++)
        {
            foreach (int detector in _start.Detectors[error])
            {
                usuallyFires[detector] ^= _start.Probabilities[error] > 0.5;
            }
        }

        // At least six standard errors of a fair coin.
        double margin = Math.Max(NearHalf, 3 / Math.Sqrt(ShotCount));
        foreach ((int detector, double rate) in rates.Index())
        {
            if ((usuallyFires[detector] ? 0.5 - rate : rate - 0.5) > margin)
            {
                throw new DiffQecFormatException(string.Create(
                    CultureInfo.InvariantCulture,
                    $"D{detector} fires in {100 * rate:F1}% of the shots, but {_start.Name} puts it on "
                        + $"the other side of 50%. Check that the shots are detection events of this experiment; "
                        + $"m2d converts raw measurements."));
            }
        }

        return usuallyFires;
    }

    private IEnumerable<string> Warn(double[] rates)
    {
        const int MostNamed = 64;
        int[] coins = [.. Enumerable.Range(0, rates.Length).Where(detector => IsNearHalf(rates[detector]))];
        if (coins.Length > 0)
        {
            string names = string.Join(' ', coins.Take(MostNamed).Select(detector => $"D{detector}"));
            yield return $"These detectors fire in about half of the shots: {names}"
                + (coins.Length > MostNamed ? $" and {coins.Length - MostNamed} more" : "")
                + ". Gauge detectors, dead checks and raw measurements do that. "
                + $"A decoder ignores a dead one if the model has an error such as `error(0.5) D{coins[0]}`.";
        }

        if (HiddenErrorCount > 0)
        {
            yield return $"{HiddenErrorCount} errors keep their probability as given: their detectors, alone or "
                + $"together, are too close to a coin toss for {ShotCount} shots to show them.";
        }

        if (_averages && PooledErrorCount == 0)
        {
            yield return $"Nothing was averaged over time. {_start.Name} has {_start.Timeline.LayerCount} layers of "
                + $"detectors, read from {_start.Timeline.Reading}, and away from the two at each end no error recurs "
                + "at the same sites with the same starting probability.";
        }
    }
}
