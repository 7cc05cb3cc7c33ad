namespace Microsoft.ML.DiffQec;

/// <summary>The layout of a network that reads each round as it is, with no solver.</summary>
internal sealed class RoundLayout(Experiment experiment, EncoderSettings settings, string[] slots)
    : InputLayout(experiment, settings, slots);
