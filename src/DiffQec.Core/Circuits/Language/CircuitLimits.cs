namespace Microsoft.ML.DiffQec;

/// <summary>
/// The largest circuit that we take. Its error model must also keep within <see cref="ErrorModelLimits"/>.
/// </summary>
internal static class CircuitLimits
{
    /// <summary>
    /// Instructions, arguments and targets, with loops unrolled. A distance-25 surface code under 1,000 rounds has
    /// about 17 million.
    /// </summary>
    public const int Size = 250_000_000;

    /// <summary>The same for a circuit whose long loops are kept.</summary>
    public const long FoldedSize = 1_000L * Size;

    /// <summary>A qubit, a sweep bit or a distance back in the measurement record. Stim has the same limit.</summary>
    public const int TargetValue = (1 << 24) - 1;

    /// <summary>Results in a record of raw measurements.</summary>
    public const int Measurements = 1 << 25;

    /// <summary>The qubits of a reference sample, whose tableau then takes 512 MB.</summary>
    public const int SimulatedQubits = 1 << 15;

    public const int Arguments = ErrorModelLimits.CoordinatesOfOneDetector;

    /// <summary>
    /// Detectors and observables that one fault flips. Without this limit, a three-line loop has a model of
    /// quadratic size.
    /// </summary>
    public const int SymptomsOfOneFault = 4096;

    /// <summary>Detectors and observables that the analysis moves in all, which bounds its time.</summary>
    public const long SymptomsMoved = 5_000_000_000;

    public static FormattableString Passed(string what, long limit) =>
        $"the circuit passes the limit of {limit:N0} {what}.";
}
