namespace Microsoft.ML.DiffQec;

/// <summary>How sure a shot must be to leave each stage, and how long the search may go on.</summary>
/// <param name="MatchingGap">The complementary gap of plain matching, in nats.</param>
/// <param name="CorrelatedOdds">The log-odds of being right, after correlated matching.</param>
/// <param name="QuickMembers">The most members of the short search, which no network leads.</param>
/// <param name="QuickOdds">The log-odds of being right after that.</param>
/// <param name="Members">The most members of the search that the network leads. With none, no shot gets there.</param>
internal sealed record CascadeBudget(
    float MatchingGap, float CorrelatedOdds, int QuickMembers, float QuickOdds, int Members)
{
    // By this many nats each threshold must rise for its cost to fall by a factor of e.
    private const float MatchingPace = 1.6f;
    private const float CorrelatedPace = 0.7f;
    private const float QuickPace = 0.8f;

    // What the first two thresholds gain where the noise model may be wrong.
    private const float DeviceGap = 3;
    private const float DeviceOdds = 2;

    /// <summary>The widest table of a trellis that takes the place of the searches and the network.</summary>
    public int SumBits { get; init; }

    /// <summary>A sum is taken where it costs about what the searches of that effort do.</summary>
    public static int SumBitsFor(DiffQecEffort effort) => effort switch
    {
        DiffQecEffort.Fast => 8,
        DiffQecEffort.Best => 14,
        _ => 10,
    };

    /// <summary>
    /// Gives each stage the threshold at which the shots that leave it add a set share to the mistakes that they would
    /// make if none left. The later stages gain more on the earlier ones as the code grows, so the thresholds rise with
    /// its distance. The lines were fitted on surface codes, tori and lattice surgery; docs/cascade.md has the method.
    /// </summary>
    /// <param name="effort">Sets the share.</param>
    /// <param name="distance">The weight of the lightest logical error, in nats.</param>
    public static CascadeBudget For(DiffQecEffort effort, float distance)
    {
        (float share, float length) = effort switch
        {
            DiffQecEffort.Fast => (0.04f, 0),
            DiffQecEffort.Best => (0.0005f, 4),
            _ => (0.007f, 1),
        };
        float care = MathF.Log(0.007f / share);
        distance = Math.Clamp(distance, 12, 60);
        int quickMembers = Math.Clamp((int)(distance / 5), 3, 8);
        return new CascadeBudget(
            MatchingGap: Math.Min((0.38f * distance) - 1, 8 + (0.1f * distance)) + (MatchingPace * care),
            CorrelatedOdds: 0.6f + (0.125f * distance) + (CorrelatedPace * care),
            QuickMembers: length == 0 ? 2 * quickMembers : quickMembers,
            QuickOdds: (0.145f * distance) - 2.2f + (QuickPace * care),
            Members: (int)(length * MathF.Pow(2, 1.5f + (Math.Min(distance, 52) / 8.6f))))
        {
            SumBits = SumBitsFor(effort),
        };
    }

    /// <summary>
    /// For a network that may have learned noise which the noise model lacks. Matching does not know of that noise, so
    /// it must be surer, and no search or sum comes before the network.
    /// </summary>
    public static CascadeBudget ForDevice(DiffQecEffort effort, float distance)
    {
        CascadeBudget budget = For(effort, distance);
        int members = Math.Max(budget.Members, budget.QuickMembers);
        return new(budget.MatchingGap + DeviceGap, budget.CorrelatedOdds + DeviceOdds, 0, 0, members);
    }
}
