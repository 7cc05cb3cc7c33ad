namespace Microsoft.ML.DiffQec;

/// <summary>Scores the shots of one shard that no sound part holds yet.</summary>
internal static class ShardScorer
{
    public const int MostShards = 1_000_000;

    /// <returns>The shard's shots, and how many of them this call decoded.</returns>
    public static (long Total, long Decoded) Score(
        ShotDecoder decoder, BatchScoringOptions options, CancellationToken cancellation)
    {
        Validate(options);
        BatchJob job = BatchJob.Prepare(decoder, options, cancellation);
        ShotRange shard = job.Shots.Shard(options.Shard, options.ShardCount);
        string folder = Directory.CreateDirectory(
            PartFile.ShardFolder(options.PartsFolder, options.Shard, options.ShardCount)).FullName;

        List<ShotRange> gaps = Unfinished(job, options.PartsFolder, shard, cancellation);
        int partShots = options.PartShots ?? (int)Math.Clamp((shard.Count + 31) / 32, 1024, 1_000_000);
        long doneBefore = shard.Count - gaps.Sum(gap => gap.Count);
        long done = doneBefore;
        options.Progress?.Report((done, shard.Count));
        try
        {
            using var input = new BatchInputCursor(job);
            gaps.ForEach(gap => ScoreGap(input, gap));
        }
        catch (IOException)
        {
            // Another run of this shard may have finished first, and cleared away the file that this one was writing.
            if (Unfinished(job, options.PartsFolder, shard, cancellation).Count > 0)
            {
                throw;
            }

            options.Progress?.Report((shard.Count, shard.Count));
        }

        DeleteUnfinishedFiles(folder);
        return (shard.Count, done - doneBefore);

        void ScoreGap(BatchInputCursor input, ShotRange gap)
        {
            input.Select(gap);
            using var parts = new PartWriter(job, folder, gap, partShots);
            using var pump = new DecodePump(
                decoder.Pool, job.ObservableCount, options.Threads ?? Environment.ProcessorCount, input.Read)
            {
                FirstShot = gap.First,
            };
            while (pump.MoveNext())
            {
                cancellation.ThrowIfCancellationRequested();
                parts.Write(pump.Results, pump.Shots.Count);
                done += pump.Shots.Count;
                options.Progress?.Report((done, shard.Count));
            }
        }
    }

    /// <summary>
    /// The shots of a range that still need scoring. Unsound parts in it are deleted, so that they are made again.
    /// </summary>
    public static List<ShotRange> Unfinished(
        BatchJob job, string partsFolder, ShotRange shots, CancellationToken cancellation)
    {
        var format = new PartFormat(job);
        var finished = new List<ShotRange>();
        foreach (PartFile part in PartFile.FindAll(partsFolder).Where(part => part.Shots.Overlaps(shots)))
        {
            cancellation.ThrowIfCancellationRequested();
            try
            {
                if (format.FindFault(part) is null)
                {
                    finished.Add(part.Shots);
                }
                else
                {
                    File.Delete(part.Path);
                }
            }
            catch (FileNotFoundException)
            {
                // Another run has just found it unsound.
            }
        }

        return shots.Without(finished);
    }

    private static void Validate(BatchScoringOptions options)
    {
        ArgumentException.ThrowIfNullOrEmpty(options.InputPath);
        ArgumentException.ThrowIfNullOrEmpty(options.PartsFolder);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(options.ShardCount, MostShards);
        ArgumentOutOfRangeException.ThrowIfNegative(options.Shard);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(options.Shard, options.ShardCount);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(options.PartShots ?? 1, nameof(options.PartShots));
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(options.Threads ?? 1, nameof(options.Threads));
        if (options.Measurements is not null && options.AppendedObservables)
        {
            throw new ArgumentException("Raw measurements have no appended observables.", nameof(options));
        }

        if (options.Half is ShotHalf half && !Enum.IsDefined(half))
        {
            throw new ArgumentOutOfRangeException(nameof(options), half, "Expected a Half of Even or Odd.");
        }
    }

    /// <summary>
    /// Clears away what kills have left. A file that a live run is writing looks the same, since locks need not reach
    /// across nodes and .NET ignores a file system that has none. So this waits until the shard needs no more parts.
    /// </summary>
    private static void DeleteUnfinishedFiles(string shardFolder)
    {
        foreach (string path in Directory.EnumerateFiles(shardFolder, ".diffqec-*.tmp"))
        {
            try
            {
                File.Delete(path);
            }
            catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
            {
                // Its writer holds it open, and will remove it.
            }
        }
    }
}
