namespace Microsoft.ML.DiffQec;

/// <summary>What all decoding stages have in common. Everything but the threads is saved with the stage.</summary>
/// <param name="SyndromeColumnName">The input column.</param>
/// <param name="Outputs">The shape of the output columns.</param>
/// <param name="Noise">The experiment that the stage is bound to, whatever the rows say.</param>
internal sealed record StageSettings(string SyndromeColumnName, OutputColumns Outputs, DetectorErrorModel? Noise)
{
    public int Threads { get; private init; } = Environment.ProcessorCount;

    public StageSettings WithThreads(int threads)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(threads);
        return this with { Threads = threads };
    }
}
