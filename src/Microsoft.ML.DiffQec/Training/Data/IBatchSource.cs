namespace Microsoft.ML.DiffQec;

/// <summary>
/// Training shots as a numbered sequence of batches. A batch depends on its number alone, so a resumed run sees the
/// same shots.
/// </summary>
internal interface IBatchSource
{
    /// <summary>The batches in one pass over the shots.</summary>
    long BatchCount { get; }

    /// <summary>Makes batch <paramref name="index"/>. Any thread may call it.</summary>
    /// <param name="index">The batch's number, which may run past one pass.</param>
    /// <param name="progress">How far training on this source has come, from 0 to 1.</param>
    TrainingBatch Get(long index, double progress);
}

/// <summary>Labelled shots of one experiment.</summary>
/// <param name="Layout">How the network reads them.</param>
/// <param name="Shots">The shots.</param>
/// <param name="Fired">The errors behind them, if they were sampled.</param>
/// <param name="Settled">The shots that were drawn too, and that a cascade did not leave in doubt.</param>
internal sealed record TrainingBatch(
    InputLayout Layout, ShotBatch Shots, List<(int Shot, int Error)>? Fired, SettledShots Settled = default)
{
    /// <summary>The sum to learn through, if any. Under the noise model itself it has little to teach.</summary>
    public TrellisModel? Sum { get; init; }

    /// <summary>The events that the network must not see, if any.</summary>
    public HiddenEvents? Hidden { get; init; }

    /// <summary>What the network learns in place of the labels, if anything.</summary>
    public Lesson? Lesson { get; init; }

    /// <summary>The events as the network sees them.</summary>
    /// <remarks>Raw outcomes would give away hidden events, and those of sampled shots are of other shots.</remarks>
    public Syndromes Seen =>
        (Hidden is null ? Syndromes.Of(Shots) : new(Hidden.Shares, Shots.DetectorCount, Shots.Count)) with
        {
            Priors = Shots.Priors with { HidesOutcomes = Hidden is not null || Fired is not null },
        };
}
