namespace Microsoft.ML.DiffQec;

/// <summary>How a trained model turns its posterior into a prediction. Changing these needs no new training.</summary>
public sealed record DiffQecDecodeOptions
{
    /// <summary>
    /// The number of reverse diffusion steps, from 1 to 32. The default is 1 for one observable, where a single step
    /// holds the whole posterior, 16 for several, and 32 for a sampled chain.
    /// </summary>
    public int? ReverseSteps { get; init; }

    /// <summary>
    /// When set, the prediction is the end of one sampled reverse chain, as in the paper: a draw from the posterior,
    /// which errs up to twice as often as the default, the posterior's mode. The draw depends on this seed and the
    /// row's syndrome alone, unless <see cref="SampleEachShot"/> is set.
    /// </summary>
    public int? SampleSeed { get; init; }

    /// <summary>
    /// With <see cref="SampleSeed"/>, gives equal syndromes draws of their own, so that one run measures the sampler.
    /// A draw then also depends on the row's id, or on the shot's place in its file or span.
    /// </summary>
    public bool SampleEachShot { get; init; }

    /// <summary>
    /// For Guided, the most heads to match with. The default is all that were trained; fewer is faster and
    /// less accurate. A trellis has no heads, and ignores it.
    /// </summary>
    public int? MaxHeads { get; init; }

    /// <summary>
    /// For a model with a cascade, how soon shots leave it and how long its search goes on. The default is
    /// <see cref="DiffQecEffort.Balanced"/>. Other models decode every shot alike, and ignore it.
    /// </summary>
    public DiffQecEffort? Effort { get; init; }

    internal void Validate()
    {
        if (SampleEachShot && SampleSeed is null)
        {
            throw new ArgumentException($"{nameof(SampleEachShot)} needs a {nameof(SampleSeed)}.");
        }

        if (Effort is DiffQecEffort effort && !Enum.IsDefined(effort))
        {
            throw new ArgumentOutOfRangeException(nameof(Effort), effort, "Expected Fast, Balanced or Best.");
        }

        if (ReverseSteps is < 1 or > NoiseSchedule.StepCount)
        {
            throw new ArgumentOutOfRangeException(
                nameof(ReverseSteps),
                ReverseSteps,
                $"The number of reverse steps must be from 1 to {NoiseSchedule.StepCount}.");
        }

        ArgumentOutOfRangeException.ThrowIfLessThan(MaxHeads ?? 1, 1, nameof(MaxHeads));
    }
}
