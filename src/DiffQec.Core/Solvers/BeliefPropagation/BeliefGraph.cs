namespace Microsoft.ML.DiffQec;

/// <summary>
/// The Tanner graph of an error model, and the outputs whose posteriors are wanted. Errors that flip the same detectors
/// are one variable, their parity: apart they would form cycles of length four, on which belief propagation counts
/// evidence twice.
/// </summary>
internal sealed class BeliefGraph
{
    /// <summary>Prior odds lie between this and its inverse, so that p = 0 and p = 1 need no special case.</summary>
    private const double LeastOdds = 1e-20;

    /// <param name="model">The errors and the detectors that they flip.</param>
    /// <param name="errorOutputs">For each error of the model, the outputs that it toggles.</param>
    /// <param name="outputCount">
    /// How many outputs are wanted. Higher ones in <paramref name="errorOutputs"/> are left out.
    /// </param>
    /// <param name="exclusive">The value of <see cref="HasExclusiveShares"/>.</param>
    public BeliefGraph(DetectorErrorModel model, IndexLists errorOutputs, int outputCount, bool exclusive = false)
    {
        if (errorOutputs.Count != model.ErrorCount)
        {
            throw new ArgumentException(
                $"Expected outputs for {model.ErrorCount} errors, but got {errorOutputs.Count} lists.",
                nameof(errorOutputs));
        }

        DetectorCount = model.DetectorCount;
        OutputCount = outputCount;
        HasExclusiveShares = exclusive;
        IndexLists variableErrors = GroupByDetectors(model);
        var outputs = new IndexLists.Builder();
        List<(int Output, OutputShare Share)> shares = [];
        PriorOdds = new float[variableErrors.Count];
        for (int variable = 0; variable < variableErrors.Count; variable++)
        {
            int[] errors = [.. variableErrors[variable]];
            int[] toggled =
            [
                .. errors.SelectMany(error => errorOutputs[error].ToArray())
                    .Where(output => output < outputCount)
                    .Distinct(),
            ];
            PriorOdds[variable] = (float)Odds(model, errors);
            foreach (int output in toggled)
            {
                ILookup<bool, int> toggles = errors.ToLookup(error => errorOutputs[error].Contains(output));
                shares.Add((output, OutputShare.Of(variable, Odds(model, toggles[true]), Odds(model, toggles[false]))));
            }

            outputs.Add(toggled);
        }

        IndexLists? ofErrors = model.Varying is null ? null : variableErrors.Transpose(model.ErrorCount);
        Varying = VaryingParities.Of(
            model, error => [.. ofErrors![error]], at => 1 - (1 / (1 + Odds(model, variableErrors[at].ToArray()))));
        Tanner = new TannerGraph(DetectorCount);
        Tanner.Fill(model.Detectors, [.. variableErrors.Starts[..^1].Select(start => variableErrors.Items[start])]);
        OutputStarts = outputs.Build().Transpose(outputCount).Starts;
        OutputShares = [.. shares.OrderBy(share => share.Output).Select(share => share.Share)];
    }

    public int DetectorCount { get; }

    public int OutputCount { get; }

    /// <summary>
    /// Whether the variables of an output are taken to exclude each other, and not to be independent. That suits the
    /// edges of a matching graph: errors that share an edge are rival explanations of the same detection events.
    /// </summary>
    public bool HasExclusiveShares { get; }

    /// <summary>
    /// p / (1 - p) of each variable. Variables are in the order of their detectors, so that an iteration walks
    /// through memory.
    /// </summary>
    public float[] PriorOdds { get; }

    /// <summary>The variables whose odds a shot may give. Their errors keep the model's shares of them.</summary>
    public VaryingParities? Varying { get; }

    public TannerGraph Tanner { get; private set; }

    /// <summary>Output <c>i</c> is the parity of <c>OutputShares[OutputStarts[i]..OutputStarts[i + 1]]</c>.</summary>
    public OutputShare[] OutputShares { get; }

    public int[] OutputStarts { get; }

    /// <summary>The graph whose outputs are the model's own errors.</summary>
    public static BeliefGraph OfErrors(DetectorErrorModel model) =>
        new(model, IndexLists.Identity(model.ErrorCount), model.ErrorCount);

    /// <summary>
    /// The same without messages for its least likely variables, which keep their priors. Together they hold at most
    /// this share of the odds. None is left out if a shot may give odds of its own.
    /// </summary>
    public BeliefGraph Thinned(double share)
    {
        double left = Varying is null ? share * PriorOdds.Sum(odds => Math.Min(odds, 1.0)) : 0;
        float leastKept = PriorOdds.Order().FirstOrDefault(odds => (left -= odds) < 0);
        IndexLists.Builder kept = new();
        for (int detector = 0; detector < DetectorCount; detector++)
        {
            kept.Add(Array.FindAll([.. Tanner.Variables(detector)], (int own) => PriorOdds[own] >= leastKept));
        }

        var thinned = (BeliefGraph)MemberwiseClone();
        thinned.Tanner = new(DetectorCount);
        thinned.Tanner.Fill(kept.Build().Transpose(PriorOdds.Length), [.. Enumerable.Range(0, PriorOdds.Length)]);
        return thinned;
    }

    private static IndexLists GroupByDetectors(DetectorErrorModel model)
    {
        Comparer<int> byDetectors = Comparer<int>.Create(
            (left, right) => model.Detectors[left].SequenceCompareTo(model.Detectors[right]));
        int[] errors =
        [
            .. Enumerable.Range(0, model.ErrorCount).Where(error => model.Probabilities[error] > 0).Order(byDetectors),
        ];
        IEnumerable<int> starts = Enumerable.Range(0, errors.Length)
            .Where(at => at == 0 || byDetectors.Compare(errors[at - 1], errors[at]) != 0);
        return new IndexLists([.. starts, errors.Length], errors);
    }

    /// <summary>The odds that an odd number of the errors fire.</summary>
    private static double Odds(DetectorErrorModel model, IEnumerable<int> errors)
    {
        (double even, double odd) = (1, 0);
        foreach (int error in errors)
        {
            double p = model.Probabilities[error];
            (even, odd) = ((even * (1 - p)) + (odd * p), (odd * (1 - p)) + (even * p));
        }

        return Math.Clamp(odd / even, LeastOdds, 1 / LeastOdds);
    }

    /// <summary>
    /// The chances that a variable's errors toggle an output or keep it, given that the variable is off and
    /// that it is on.
    /// </summary>
    internal readonly record struct OutputShare(
        int Variable, float TogglesIfOff, float TogglesIfOn, float KeepsIfOff, float KeepsIfOn)
    {
        /// <summary>
        /// From the odds of those of the variable's errors that toggle the output, and of the others.
        /// </summary>
        public static OutputShare Of(int variable, double toggling, double others)
        {
            double off = 1 + (toggling * others);
            double on = toggling + others;
            return new(
                variable, Chance(toggling * others / off), Chance(toggling / on), Chance(1 / off), Chance(others / on));
        }

        // Anything smaller would make denormal numbers, which are slow, when it is multiplied by the least odds.
        private static float Chance(double value) => value < 1e-10 ? 0 : (float)value;
    }
}
