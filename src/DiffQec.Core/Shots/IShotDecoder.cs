namespace Microsoft.ML.DiffQec;

/// <summary>
/// Decodes the shots of one experiment on one thread. It owns its scratch memory and allocates nothing for each shot.
/// </summary>
internal interface IShotDecoder : IDisposable
{
    /// <summary>
    /// Decodes any number of shots into the first rows of <paramref name="results"/>. A shot's result depends on that
    /// shot alone.
    /// </summary>
    /// <param name="syndromes">Packed detection events: [shot, byte].</param>
    /// <param name="count">The number of shots.</param>
    /// <param name="results">Receives the results.</param>
    /// <param name="priors">The shots' own values, once <see cref="Reversal"/> has been applied.</param>
    void Decode(ReadOnlySpan<byte> syndromes, int count, DecodedBatch results, ShotPriors priors = default);
}

/// <summary>What the threads that decode one experiment share. It is safe to use from all of them.</summary>
internal interface IDecoderFactory
{
    int DetectorCount { get; }

    int ObservableCount { get; }

    /// <summary>How many shots to pass at once: enough to reach full speed, and some milliseconds of work.</summary>
    int BatchSize { get; }

    /// <summary>What to tell the user, where a stage that was asked for cannot take this experiment.</summary>
    string? Fallback => null;

    IShotDecoder CreateDecoder();
}
