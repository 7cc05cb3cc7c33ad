namespace Microsoft.ML.DiffQec;

/// <summary>All that a fit needs to go on from where it was.</summary>
/// <param name="State">The counters and scores.</param>
/// <param name="Arrays">The weights, their average, the optimiser's two moments and the best weights so far.</param>
internal sealed record Checkpoint(TrainingState State, float[][] Arrays)
{
    private const int ArrayCount = 5;

    private static readonly StoredEnvelope Format = new("DIFFQECC", "checkpoint", 1);

    /// <summary>Reads the plan's checkpoint, if it has one and the file exists. A path that cannot be written fails here, before any work can be lost.</summary>
    public static Checkpoint? Find(TrainingPlan plan)
    {
        if (plan.Options.CheckpointPath is not string path)
        {
            return null;
        }

        new AtomicFile(path).Dispose();
        if (!File.Exists(path))
        {
            return null;
        }

        using FileStream stream = File.OpenRead(path);
        return Format.Read(stream, path, reader =>
        {
            Dictionary<string, string> made = StoredEnvelope.ReadJson<Dictionary<string, string>>(reader);
            string[] changed = [.. plan.Identity().Where(part => made.GetValueOrDefault(part.Key) != part.Value).Select(part => part.Key)];
            if (changed.Length > 0)
            {
                throw new DiffQecFormatException(
                    $"{path} is the checkpoint of another fit: it differs in its {string.Join(" and ", changed)}. Repeat that fit's input, or choose another path.");
            }

            TrainingState state = StoredEnvelope.ReadJson<TrainingState>(reader);
            return new Checkpoint(state, [.. Enumerable.Range(0, ArrayCount).Select(_ => StoredEnvelope.ReadFloats(reader, plan.Network.Parameters.Length))]);
        });
    }

    /// <summary>Replaces the file whole, or not at all.</summary>
    public void Save(TrainingPlan plan)
    {
        using AtomicFile file = new(plan.Options.CheckpointPath!);
        Format.Write(file.Stream, writer =>
        {
            StoredEnvelope.WriteJson(writer, plan.Identity());
            StoredEnvelope.WriteJson(writer, State);
            Array.ForEach(Arrays, array => StoredEnvelope.WriteFloats(writer, array));
        });
        file.Commit();
    }
}
