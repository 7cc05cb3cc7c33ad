namespace Microsoft.ML.DiffQec;

/// <summary>The noise of a simulated device that a circuit cannot hold.</summary>
internal sealed record DeviceNoise
{
    public const double DefaultSeepage = 0.05;

    /// <summary>How often a readout rounds wrongly. By default that is the p of its <c>M(p)</c>.</summary>
    public double? ReadoutError { get; init; }

    /// <summary>The chance that a qubit in 1 falls to 0 during its readout.</summary>
    public double Relaxation { get; init; }

    /// <summary>The chance that each qubit of a two-qubit gate leaks.</summary>
    public double Leakage { get; init; }

    /// <summary>The chance that a leaked qubit returns at each such gate. A reset always returns it.</summary>
    public double Seepage { get; init; } = DefaultSeepage;
}
