namespace Microsoft.ML.DiffQec;

/// <summary>
/// Decodes a huge file, or a folder of files, in shards that can run on different machines and can be killed
/// and run again.
/// </summary>
public static class BatchScoring
{
    /// <summary>Scores the shots of one shard that are not yet in a finished part.</summary>
    /// <param name="model">
    /// The trained model. One of several experiments needs <see cref="DiffQecTransformer.WithNoiseModel"/> first.
    /// </param>
    /// <param name="options">The input, the parts folder and the shard.</param>
    /// <param name="cancellationToken">Stops the work. The finished parts are kept.</param>
    /// <exception cref="DiffQecFormatException">
    /// The input is malformed, or the folder holds a job of another model or input.
    /// </exception>
    public static void Score(
        DiffQecTransformer model, BatchScoringOptions options, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(model);
        ArgumentNullException.ThrowIfNull(options);
        DetectorErrorModel? noise = options.Measurements is { } raw
            ? raw.Converter.Noise(model.NoiseModel, raw.AreSoft || model.Recipe.ReadsOutcomes)
            : model.NoiseModel;
        int detectorCount = noise?.DetectorCount ?? model.Model.OnlyDetectorCount
            ?? throw new ArgumentException(
                "The model knows several experiments. Name the one to score with WithNoiseModel.", nameof(model));
        using var decoder = new ShotDecoder(model.Recipe, detectorCount, noise, model.Device);
        Action<string>? warn = model.Settings.ChecksShots ? model.Settings.Warn : null;
        ShardScorer.Score(decoder, options with { Warn = warn }, cancellationToken);
    }

    /// <summary>Joins the parts of all shards in input order. The outputs appear whole or not at all.</summary>
    /// <param name="partsFolder">The job's <see cref="BatchScoringOptions.PartsFolder"/>.</param>
    /// <param name="outputPath">The file of predicted flips.</param>
    /// <param name="format">Its format. The default is its extension, else 01.</param>
    /// <param name="probabilitiesPath">
    /// A CSV file for each observable's probability and the confidence, if the job kept them.
    /// </param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="DiffQecFormatException">A part is missing, damaged, or from another model or input.</exception>
    public static void Merge(
        string partsFolder,
        string outputPath,
        ShotFormat? format = null,
        string? probabilitiesPath = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentException.ThrowIfNullOrEmpty(partsFolder);
        ArgumentException.ThrowIfNullOrEmpty(outputPath);
        var merger = new PartMerger(partsFolder, cancellationToken);
        using AtomicFile flips = Create(outputPath);
        using AtomicFile? probabilities = probabilitiesPath is null ? null : Create(probabilitiesPath);
        format ??= ShotFormats.FromExtension(outputPath) ?? ShotFormat.ZeroOne;
        merger.WriteTo(new PredictionOutputs(flips.Stream, format.Value, probabilities?.Stream), cancellationToken);
        probabilities?.Commit();
        flips.Commit();

        AtomicFile Create(string path)
        {
            PartMerger.CheckOutput(merger.Job, partsFolder, path);
            return new AtomicFile(path);
        }
    }
}
