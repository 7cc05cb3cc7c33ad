namespace Microsoft.ML.DiffQec;

/// <summary>
/// How <see cref="StimCircuit.AnalyzeErrors"/> turns a circuit into its error model. Each property is a flag of
/// <c>stim analyze_errors</c>.
/// </summary>
public sealed record ErrorAnalysisOptions
{
    /// <summary>Whether to split errors into parts of at most two detectors, which matching needs.</summary>
    public bool DecomposeErrors { get; init; }

    /// <summary>Whether an error that cannot be split stays whole. Otherwise it refuses the circuit.</summary>
    public bool IgnoreDecompositionFailures { get; init; }

    /// <summary>
    /// Whether to rule out a split with a part that no fault has by itself. Such a part can shorten the distance that
    /// matching sees.
    /// </summary>
    public bool BlockRemnantEdges { get; init; }

    /// <summary>
    /// Whether detectors may be random without noise. Each set that flips together becomes an error of probability 0.5.
    /// A random observable is refused in any case.
    /// </summary>
    public bool AllowGaugeDetectors { get; init; }

    /// <summary>
    /// The largest probability at which cases that exclude each other are taken as independent. A channel with a
    /// likelier case refuses the circuit. It is 1 by default, and 0 allows exact models only.
    /// </summary>
    public double DisjointErrorsThreshold { get; init; } = 1;

    /// <summary>
    /// Whether to find the loops of the model even where they are short, for
    /// <see cref="DetectorErrorModel.SaveFolded"/>. Long ones are always found. The errors are the same either way.
    /// </summary>
    public bool FoldLoops { get; init; }

    /// <summary>What a decoder is given: errors are split wherever they can be.</summary>
    internal static ErrorAnalysisOptions ForDecoding { get; } =
        new() { DecomposeErrors = true, IgnoreDecompositionFailures = true };
}
