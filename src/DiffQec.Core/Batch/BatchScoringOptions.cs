namespace Microsoft.ML.DiffQec;

/// <summary>What a batch job reads, where it keeps its parts, and which share of it one call does.</summary>
public sealed record BatchScoringOptions
{
    /// <summary>
    /// A file of detection events, or a folder of them, which are taken in the ordinal order of their names.
    /// </summary>
    public required string InputPath { get; init; }

    /// <summary>The folder that holds the job and its finished parts. It is made if need be.</summary>
    public required string PartsFolder { get; init; }

    /// <summary>Which files of a folder to take, such as <c>*.b8</c>. Hidden files are always left out.</summary>
    public string InputPattern { get; init; } = "*";

    /// <summary>The format of the input. The default is each file's extension, else b8 for a single file.</summary>
    public ShotFormat? InputFormat { get; init; }

    /// <summary>Whether each record ends with the observables, which are then skipped.</summary>
    public bool AppendedObservables { get; init; }

    /// <summary>If set, the input holds the raw measurements of a circuit, in place of detection events.</summary>
    public BatchMeasurements? Measurements { get; init; }

    /// <summary>The shots of each file to score, if not all.</summary>
    public ShotHalf? Half { get; init; }

    /// <summary>Whether the parts keep probabilities and confidence as well as the predicted flips.</summary>
    public bool KeepProbabilities { get; init; }

    /// <summary>The shard to score, from 0.</summary>
    public int Shard { get; init; }

    /// <summary>The number of equal runs of shots that the job is cut into.</summary>
    public int ShardCount { get; init; } = 1;

    /// <summary>
    /// The shots in a part, which is the most that a kill can lose. The default is 1/32 of the shard, from 1,024
    /// to a million.
    /// </summary>
    public int? PartShots { get; init; }

    /// <summary>The threads that decode. The default is one for each processor.</summary>
    public int? Threads { get; init; }

    /// <summary>
    /// Receives the shard's finished and total shots, at the start and after each batch, on the thread that scores.
    /// </summary>
    public IProgress<(long Done, long Total)>? Progress { get; init; }

    /// <summary>Is told of files that do not fit the noise model. Without it, they are not compared.</summary>
    internal Action<string>? Warn { get; init; }
}
