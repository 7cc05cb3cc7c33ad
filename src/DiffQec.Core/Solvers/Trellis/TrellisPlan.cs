namespace Microsoft.ML.DiffQec;

/// <summary>
/// An order in which to sum over variables so that few detectors are open at once: the syndrome trellis of Wolf (IEEE
/// Transactions on Information Theory 24, 1978). The observables hold the lowest bits of the index. Immutable.
/// </summary>
internal sealed class TrellisPlan
{
    /// <summary>The order is planned, and the tables of a backward pass are kept, for a whole shot at once.</summary>
    public const int MostDetectors = 8192;

    private const int LongestRun = 24;

    private TrellisPlan(TrellisStep[] steps, int variables, int observables)
    {
        (Steps, VariableCount, ObservableCount) = (steps, variables, observables);
        Width = steps.Length == 0 ? observables : steps[^1].Width;
        Cost = steps.Sum(step => 1L << step.Width);
    }

    public TrellisStep[] Steps { get; }

    public int VariableCount { get; }

    public int ObservableCount { get; }

    /// <summary>The bits of the table's index.</summary>
    public int Width { get; }

    /// <summary>The entries that one sum updates.</summary>
    public long Cost { get; }

    /// <summary>Gives null if no order is found that stays within the width.</summary>
    /// <param name="detectors">Each variable's detectors.</param>
    /// <param name="observables">Each variable's observables.</param>
    /// <param name="shape">How many detectors and observables there are.</param>
    /// <param name="mostBits">The widest index.</param>
    public static TrellisPlan? Find(
        IndexLists detectors, IndexLists observables, (int Detectors, int Observables) shape, int mostBits)
    {
        if (shape.Observables > mostBits || shape.Detectors > MostDetectors)
        {
            return null;
        }

        IndexLists variables = detectors.Transpose(shape.Detectors);
        return ClosingOrder.Find(detectors, variables, mostBits - shape.Observables) is int[] order
            && new Planner(detectors, observables, variables, shape.Observables).Run(order, mostBits) is { } steps
            ? new(steps, detectors.Count, shape.Observables)
            : null;
    }

    /// <summary>The same for all errors of a model.</summary>
    public static TrellisPlan? Find(DetectorErrorModel model, int mostBits) =>
        Find(model.Detectors, model.Observables, (model.DetectorCount, model.ObservableCount), mostBits);

    /// <summary>The same order for variables that flip fewer of the detectors, and no observable.</summary>
    public TrellisPlan Narrowed(IndexLists detectors, int detectorCount)
    {
        IndexLists none = new IndexLists.Builder().Build().Transpose(detectors.Count);
        int[] order = [.. Steps.Select(step => step.Detector).Where(detector => detector >= 0)];
        Planner planner = new(detectors, none, detectors.Transpose(detectorCount), 0);
        return new(planner.Run(order, int.MaxValue)!, detectors.Count, 0);
    }

    /// <summary>The same steps, with a new number for each variable.</summary>
    public TrellisPlan Renumbered(int[] numbers) => new(
        Array.ConvertAll(Steps, step => step.Variable < 0 ? step : step with { Variable = numbers[step.Variable] }),
        VariableCount,
        ObservableCount);

    /// <summary>Says what a model has passed, and what decodes it instead.</summary>
    public static string Fallback(DetectorErrorModel model, int mostBits, string instead) => string.Create(
        System.Globalization.CultureInfo.InvariantCulture,
        $"{model.Name} is too large for the exact sum, which takes up to {mostBits} open detectors and observables at "
            + $"once and {MostDetectors:N0} detectors in all. The cascade ends with {instead}.");

    private sealed class Planner(
        IndexLists detectorsOf, IndexLists observablesOf, IndexLists variablesOf, int observables)
    {
        private readonly List<TrellisStep> _steps = [];
        private readonly bool[] _isSummed = new bool[detectorsOf.Count];
        private readonly int[] _left = [.. Enumerable.Range(0, variablesOf.Count).Select(at => variablesOf[at].Length)];

        /// <summary>The detector that holds each bit above the observables', or -1.</summary>
        private readonly List<int> _open = [];
        private int _run;

        private int Width => observables + _open.Count;

        public TrellisStep[]? Run(int[] order, int mostBits)
        {
            // The variables that open detectors come last, while the table is still small for the others.
            int[] Closing(int detector, int place)
            {
                int[] own = [.. Left(detector).OrderBy(variable => Unopened(variable).Count(at => at != detector))];

                // All but the last are mixes, which go two to a pass. So an odd one borrows from a later detector.
                IEnumerable<int> spare = order.Skip(place + 1).Take(Width).SelectMany(Left).Where(variable =>
                    detectorsOf[variable].ToArray().All(at => _open.Contains(at) && Left(at).Except(own).Count() > 1));
                return own.Length > 0 && own.Length % 2 == 0 ? [.. spare.Take(1), .. own] : own;
            }

            foreach (int variable in Enumerable.Range(0, detectorsOf.Count)
                .Where(variable => detectorsOf[variable].IsEmpty)
                .Concat(order.SelectMany(Closing)))
            {
                Sum(variable);
                if (Width > mostBits)
                {
                    return null;
                }
            }

            return [.. _steps];
        }

        private IEnumerable<int> Left(int detector) => variablesOf[detector].ToArray().Where(own => !_isSummed[own]);

        private IEnumerable<int> Unopened(int variable) =>
            detectorsOf[variable].ToArray().Where(at => !_open.Contains(at));

        private void Sum(int variable)
        {
            _isSummed[variable] = true;
            int[] own = [.. detectorsOf[variable]];
            Array.ForEach(own, detector => _left[detector]--);
            List<int> closing = [.. own.Where(detector => _left[detector] == 0).OrderBy(at => !_open.Contains(at))];
            int heir = closing is [int giver, ..] && _open.Contains(giver)
                ? own.FirstOrDefault(detector => _left[detector] > 0 && !_open.Contains(detector), -1)
                : -1;
            int mask = observablesOf[variable].ToArray().Aggregate(0, (bits, observable) => bits | (1 << observable));
            foreach (int detector in own.Where(detector => heir < 0 || (detector != heir && detector != closing[0])))
            {
                mask |= 1 << BitOf(detector);
            }

            if (closing.Count == 0)
            {
                _steps.Add(new(StepKind.Mix, variable, mask, -1, 0, (byte)Width));
                if (++_run % LongestRun == 0)
                {
                    _steps.Add(new(StepKind.Rescale, -1, 0, -1, 0, (byte)Width));
                }
            }

            foreach (int detector in closing)
            {
                int bit = BitOf(detector);
                StepKind kind = heir < 0 ? StepKind.Close : StepKind.HandOver;
                _steps.Add(new(kind, variable, mask, detector, (byte)bit, (byte)Width));
                _open[bit - observables] = heir;
                (variable, mask, heir, _run) = (-1, 0, -1, 0);
            }
        }

        /// <summary>Opens the detector on the lowest free bit, unless it is open.</summary>
        private int BitOf(int detector)
        {
            if (!_open.Contains(detector))
            {
                if (!_open.Contains(-1))
                {
                    _open.Add(-1);
                }

                _open[_open.IndexOf(-1)] = detector;
            }

            return observables + _open.IndexOf(detector);
        }
    }
}
