using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>When a task is done, for a whole run or for one shard of it.</summary>
/// <remarks>
/// A shard marks its rows with custom counts of its own. So shards may share a file, and the file may go through
/// <c>sinter combine</c>, and each still knows what it has done.
/// </remarks>
internal sealed record SweepQuota(long MaxShots, long MaxErrors, (int Index, int Count)? Shard)
{
    /// <summary>Sets a shard's shots apart from those of all others.</summary>
    public ulong Stream => Shard is (int index, int count) ? ((ulong)count << 32) | (uint)index : 0;

    /// <summary>How many of a task's shots are this run's, and how many shots and errors it has left to get.</summary>
    public (long Done, long Shots, long Errors) Left(SinterRow total)
    {
        (long done, long shots) = Left(total, "shots", total.Shots, MaxShots);
        long errors = Left(total, "errors", total.Errors, MaxErrors).Left;
        return shots > 0 && errors > 0 ? (done, shots, errors) : (done, 0, 0);
    }

    public SinterRow Mark(SinterRow row) => Shard is null ? row : row with
    {
        CustomCounts = new Dictionary<string, long> { [Key("shots")] = row.Shots, [Key("errors")] = row.Errors },
    };

    /// <summary>Whether a row is one that this run could have written.</summary>
    public bool Owns(SinterRow row) =>
        Shard is null ? row.CustomCounts.Count == 0 : row.CustomCounts.ContainsKey(Key("shots"));

    private string Key(string what) => $"shard {Shard?.Index}/{Shard?.Count} {what}";

    /// <summary>The shards split what was left when they began.</summary>
    private (long Done, long Left) Left(SinterRow total, string what, long all, long limit)
    {
        if (Shard is not (int index, int count))
        {
            return (all, limit - all);
        }

        long byShards = total.CustomCounts
            .Where(custom => custom.Key.EndsWith($"/{count} {what}", StringComparison.Ordinal))
            .Sum(custom => custom.Value);
        (long share, long extra) = Math.DivRem(Math.Max(0, limit - (all - byShards)), count);
        long own = total.CustomCounts.GetValueOrDefault(Key(what));
        return (own, share + (index < extra ? 1 : 0) - own);
    }
}
