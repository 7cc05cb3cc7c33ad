namespace Microsoft.ML.DiffQec;

/// <summary>A point of the search, and the moves from it.</summary>
/// <param name="Shape">The network.</param>
/// <param name="LearningRate">Null is the trainer's own.</param>
/// <param name="MaxHeads">How many of the trained heads decode. Null is all.</param>
internal sealed record TrialSettings(Architecture Shape, double? LearningRate = null, int? MaxHeads = null)
{
    private const int LeastWidth = 8;

    public DiffQecDecodeOptions Decoding => new() { MaxHeads = MaxHeads };

    /// <summary>Changes that may be more accurate, the likeliest first. Each applies to whichever settings lead by then.</summary>
    public static IEnumerable<Func<TrialSettings, TrialSettings?>> Variations =>
    [
        leader => leader.Resized(width: leader.Shape.Width * 3 / 2),
        leader => leader with { LearningRate = 2 * TrainingSchedule.DefaultRate },
        leader => leader.Resized(depth: leader.Shape.Depth + 1),
        leader => leader.Shape.Matches ? leader.Resized(heads: leader.Shape.Heads * 2) : null,
        leader => leader.Resized(width: leader.Shape.Width / 2),
        leader => leader with { LearningRate = TrainingSchedule.DefaultRate / 2 },
    ];

    /// <summary>A faster network, or null at the smallest. Each head costs a matching, so they go first.</summary>
    public TrialSettings? Smaller() =>
        Shape.Matches && Shape.Heads > 1 ? Resized(heads: Shape.Heads / 2)
        : Shape.Width >= 64 ? Resized(width: Shape.Width / 2)
        : Shape.Depth > 1 ? Resized(depth: Shape.Depth - 1)
        : Resized(width: Shape.Width / 2);

    /// <summary>The ways to decode faster with the same weights.</summary>
    public IEnumerable<TrialSettings> WithFewerHeads()
    {
        for (int heads = Shape.Matches ? Shape.Heads / 2 : 0; heads > 0; heads /= 2)
        {
            yield return this with { MaxHeads = heads };
        }
    }

    public DiffQecOptions Apply(DiffQecOptions shared) => shared with
    {
        Encoder = Shape.Encoder,
        Width = Shape.Width,
        Depth = Shape.Depth,
        Heads = Shape.Matches ? Shape.Heads : null,
        LearningRate = LearningRate,
        Decoding = Decoding,
    };

    public override string ToString() => $"{Shape.Encoder}, width {Shape.Width}, depth {Shape.Depth}"
        + (Shape.Matches ? $", heads {(MaxHeads is null ? "" : $"{MaxHeads} of ")}{Shape.Heads}" : "")
        + (LearningRate is null ? "" : FormattableString.Invariant($", learning rate {LearningRate}"));

    private TrialSettings? Resized(int? width = null, int? depth = null, int? heads = null)
    {
        Architecture shape = Shape with { Width = width ?? Shape.Width, Depth = depth ?? Shape.Depth, Heads = heads ?? Shape.Heads };
        return shape.IsValid && shape.Width >= Math.Min(LeastWidth, Shape.Width) ? this with { Shape = shape } : null;
    }
}
