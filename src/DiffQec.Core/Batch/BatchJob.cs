using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Serialization;

namespace Microsoft.ML.DiffQec;

/// <summary>What all the shards of a batch job must agree on. It says nothing of how the job is cut up.</summary>
internal sealed record BatchJob(
    string Decoder,
    int DetectorCount,
    int ObservableCount,
    bool KeepsProbabilities,
    IReadOnlyList<BatchInputFile> Inputs)
{
    // A folder's files are nearly always alike, and may be thousands.
    private const int CheckedFiles = 8;

    [JsonIgnore]
    public ShotRange Shots => new(0, Inputs.Sum(input => input.Shots));

    /// <summary>
    /// The stamp that each part carries. It follows the shots, not their files' names, so the input may be
    /// moved or copied.
    /// </summary>
    public byte[] ComputeId() => SHA256.HashData(Encoding.UTF8.GetBytes(
        $"{Decoder}\n{DetectorCount}\n{ObservableCount}\n{KeepsProbabilities}\n"
            + string.Concat(Inputs.Select(input => $"{input.Shots} {input.Sha256}\n"))));

    /// <summary>
    /// The job that the options describe. It is recorded in the parts folder, or checked against the record there.
    /// </summary>
    public static BatchJob Prepare(ShotDecoder decoder, BatchScoringOptions options, CancellationToken cancellation)
    {
        List<BatchInputFile> found = BatchInputFile.Find(options);
        string folder = options.PartsFolder;
        if (Path.GetRelativePath(options.InputPath, folder) == ".")
        {
            throw new ArgumentException(
                $"The parts cannot be kept in '{folder}', which is the input. Choose another folder.", nameof(options));
        }

        Directory.CreateDirectory(folder);
        BatchJob? recorded = BatchJobFile.Exists(folder) ? BatchJobFile.Load(folder) : null;
        string half = options.Half switch { null => "", ShotHalf.Even => ", even shots", _ => ", odd shots" };
        BatchMeasurements? raw = options.Measurements is { } given
            ? given with { GivesOutcomes = decoder.Recipe.ReadsOutcomes }
            : null;
        string?[] sweeps = raw?.FindSweeps(found.Count) ?? [];
        string name = decoder.Name + half + raw?.Describe(sweeps);
        var job = new BatchJob(
            name, decoder.DetectorCount, decoder.Factory.ObservableCount, options.KeepProbabilities, []);
        recorded?.ThrowIfSettingsDiffer(job, folder);

        // As make does, trust a file whose path, length and time are as recorded. Otherwise every shard would read
        // all the input.
        ILookup<string, BatchInputFile> known = (recorded?.Inputs ?? []).ToLookup(input => input.Path);
        job = job with { Inputs = [.. found.Select(Survey)] };
        if (recorded is null && !BatchJobFile.Exists(folder))
        {
            BatchJobFile.Save(job, folder);
        }

        // Another shard may have recorded its job while this one was reading.
        recorded ??= BatchJobFile.Load(folder);
        recorded.ThrowIfSettingsDiffer(job, folder);
        recorded.ThrowIfInputsDiffer(job, folder);
        return job;

        BatchInputFile Survey(BatchInputFile file, int index)
        {
            ShotCheck? check = index < CheckedFiles && decoder.Checked is { } noise && options.Warn is { } warn
                ? new(noise, file.Path, warn)
                : null;
            BatchInputFile? same = known[file.Path].FirstOrDefault(file.LooksLike);
            file = (same ?? file) with { Half = options.Half, Raw = raw is null ? null : (raw, sweeps[index]) };
            return same is null ? file.Survey(job.DetectorCount, job.ObservableCount, check, cancellation) : file;
        }
    }

    /// <summary>Checks that the files which hold these shots are as they were.</summary>
    public void ThrowIfChanged(ShotRange shots)
    {
        long first = 0;
        foreach (BatchInputFile input in Inputs)
        {
            if (shots.Overlaps(new ShotRange(first, first + input.Shots)))
            {
                input.ThrowIfChanged();
            }

            first += input.Shots;
        }
    }

    private void ThrowIfSettingsDiffer(BatchJob asked, string folder)
    {
        if ((Decoder, DetectorCount, ObservableCount) != (asked.Decoder, asked.DetectorCount, asked.ObservableCount))
        {
            throw AnotherJob(
                folder,
                $"with another model: it has {Decoder} on {DetectorCount} detectors, "
                    + $"not {asked.Decoder} on {asked.DetectorCount}");
        }

        if (KeepsProbabilities != asked.KeepsProbabilities)
        {
            throw AnotherJob(folder, KeepsProbabilities ? "that keeps probabilities" : "that keeps no probabilities");
        }
    }

    private void ThrowIfInputsDiffer(BatchJob asked, string folder)
    {
        if (Inputs.Count != asked.Inputs.Count)
        {
            throw AnotherJob(folder, $"with another input: it has {Inputs.Count} files, not {asked.Inputs.Count}");
        }

        foreach ((BatchInputFile then, BatchInputFile now) in Inputs.Zip(asked.Inputs))
        {
            if ((then.Shots, then.Sha256) != (now.Shots, now.Sha256))
            {
                throw AnotherJob(
                    folder,
                    "with another input: "
                        + $"the {now.Shots} shots of {now.Path} are not the {then.Shots} that it began with");
            }
        }
    }

    private static DiffQecFormatException AnotherJob(string folder, string difference) =>
        new($"{folder} holds a job {difference}. Choose another folder, or delete this one to start afresh.");
}
