namespace Microsoft.ML.DiffQec;

/// <summary>What a decoder brings to the windows of one experiment.</summary>
/// <param name="Model">The experiment as the decoder takes it, with any refitted priors.</param>
/// <param name="Bind">From a window of that model and its first detector to its decoder.</param>
/// <param name="GroupSize">How many windows cost about what one does, because they share the lanes of a vector.</param>
internal sealed record WindowSource(
    DetectorErrorModel Model, Func<DetectorErrorModel, int, IDecoderFactory> Bind, int GroupSize);
