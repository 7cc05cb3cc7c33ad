namespace Microsoft.ML.DiffQec;

/// <summary>Which experiment a <see cref="ShotDecoder"/> decodes, and where it runs.</summary>
public sealed record ShotDecoderOptions
{
    /// <summary>
    /// The experiment that the shots come from. The default is the one that the stored decoder is bound to, or else the
    /// only one that it was trained on.
    /// </summary>
    public DetectorErrorModel? NoiseModel { get; init; }

    /// <summary>
    /// Names the experiment by its detectors, for a trained model of several when there is no noise model.
    /// </summary>
    public int? DetectorCount { get; init; }

    /// <summary>Replaces the options that are stored with a trained model.</summary>
    public DiffQecDecodeOptions? Decoding { get; init; }

    /// <summary>
    /// Decodes each shot in windows, so that it may have any length and <see cref="ShotDecoder.OpenStream"/> can take
    /// it round by round. By default shots are decoded whole.
    /// </summary>
    public WindowOptions? Window { get; init; }

    /// <summary>The threads that each call decodes on. The default is one for each processor.</summary>
    public int? Threads { get; init; }

    /// <summary>The CUDA device that the network runs on. The default is the CPU.</summary>
    public int? GpuDeviceId { get; init; }

    /// <summary>Whether to use the CPU if that device cannot be used.</summary>
    public bool FallbackToCpu { get; init; }

    /// <inheritdoc cref="ScoringDevice.OpensInBackground"/>
    internal bool OpensInBackground { get; init; }
}
