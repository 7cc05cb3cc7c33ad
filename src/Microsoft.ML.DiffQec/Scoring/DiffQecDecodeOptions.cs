namespace Microsoft.ML.DiffQec;

/// <summary>How a trained model turns its posterior into a prediction. Changing these needs no new training.</summary>
public sealed record DiffQecDecodeOptions
{
    /// <summary>
    /// The number of reverse diffusion steps, from 1 to 32. The default is 1 for one observable, where a single step holds
    /// the whole posterior, and 16 for several.
    /// </summary>
    public int? ReverseSteps { get; init; }

    /// <summary>
    /// When set, the prediction is the end of one sampled reverse chain, as in the paper: a draw from the posterior, which errs
    /// up to twice as often as the default, the posterior's mode. The draw depends on this seed and the row's syndrome alone.
    /// </summary>
    public int? SampleSeed { get; init; }
}
