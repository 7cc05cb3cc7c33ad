namespace Microsoft.ML.DiffQec;

/// <summary>
/// The largest error model that we take, counted with its loops unrolled. A distance-25 surface code under 1,000 rounds
/// of circuit noise has 624,000 detectors, about 15 million errors and about 50 million targets.
/// </summary>
internal static class ErrorModelLimits
{
    public const int Detectors = 1 << 24;

    /// <summary>Of a model that keeps its loops. The other limits hold for it with the long ones shortened.</summary>
    public const int FoldedDetectors = 2_000_000_000;

    public const int Observables = 1 << 16;
    public const int Errors = 100_000_000;

    /// <summary>Mentions of a detector or an observable, over all errors.</summary>
    public const int Targets = 500_000_000;

    public const int CoordinatesOfOneDetector = 64;
    public const int Coordinates = 100_000_000;
    public const int Repetitions = 100_000_000;
    public const int Nesting = 64;

    /// <summary>Follows the message of a limit that only the unrolled loops pass.</summary>
    public const string KeptLoopsHint = " With its loops kept, it can be sampled and decoded in windows (--window).";

    public static FormattableString Passed(string what, int limit) =>
        $"the model passes the limit of {limit:N0} {what}.";
}
