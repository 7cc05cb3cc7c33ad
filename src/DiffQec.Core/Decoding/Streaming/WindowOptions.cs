namespace Microsoft.ML.DiffQec;

/// <summary>How a long shot is cut into windows. The defaults follow from the code's distance d.</summary>
public sealed record WindowOptions
{
    /// <summary>The largest number of rounds that either property takes.</summary>
    internal const int MostRounds = 1024;

    /// <summary>The rounds that each window commits. The default is from 3d at high noise to 5d at low.</summary>
    public int? Rounds { get; init; }

    /// <summary>The further rounds that a window waits for. The default is (d + 1) / 2.</summary>
    public int? BufferRounds { get; init; }

    /// <summary>The rounds that a window shares with the one before. With none, commits are hard.</summary>
    internal int? OverlapRounds { get; init; }

    internal void Validate()
    {
        foreach ((string name, int? value) in
            ((string, int?)[])[(nameof(Rounds), Rounds), (nameof(BufferRounds), BufferRounds)])
        {
            if (value is < 1 or > MostRounds)
            {
                throw new ArgumentOutOfRangeException(name, value, $"Expected from 1 to {MostRounds} rounds.");
            }
        }
    }
}
