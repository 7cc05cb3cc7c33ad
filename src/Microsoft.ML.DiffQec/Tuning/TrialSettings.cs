namespace Microsoft.ML.DiffQec;

/// <summary>A point of the search, and the moves from it.</summary>
/// <param name="Shape">The network.</param>
/// <param name="LearningRate">Null is the trainer's own.</param>
/// <param name="MaxHeads">How many of the trained heads decode. Null is all.</param>
internal sealed record TrialSettings(Architecture Shape, double? LearningRate = null, int? MaxHeads = null)
{
    private const int LeastWidth = 8;

    public EncoderSettings Encoder => Shape.Encoder;

    public DiffQecDecodeOptions Decoding => new() { MaxHeads = MaxHeads };

    /// <summary>
    /// Changes that may be more accurate, the likeliest first. Each applies to whichever settings lead by then.
    /// </summary>
    public static IEnumerable<Func<TrialSettings, TrialSettings?>> Variations =>
    [
        leader => leader.Resized(width: leader.Encoder.Width * 3 / 2),
        leader => leader with { LearningRate = 2 * TrainingSchedule.DefaultRate },
        leader => leader.Resized(depth: leader.Encoder.Depth + 1),
        leader => leader.Heads is int heads ? leader.Resized(heads: heads * 2) : null,
        leader => leader.Resized(width: leader.Encoder.Width / 2),
        leader => leader with { LearningRate = TrainingSchedule.DefaultRate / 2 },
    ];

    /// <summary>The heads that decode, where there is a choice.</summary>
    private int? Heads => Encoder.AlwaysSums ? null : Encoder.EnsembleSize;

    /// <summary>A faster network, or null at the smallest. Each head costs a matching, so they go first.</summary>
    public TrialSettings? Smaller() =>
        Heads > 1 ? Resized(heads: Heads / 2)
        : Encoder.Width >= 64 ? Resized(width: Encoder.Width / 2)
        : Encoder.Depth > 1 ? Resized(depth: Encoder.Depth - 1)
        : Resized(width: Encoder.Width / 2);

    /// <summary>The ways to decode faster with the same weights.</summary>
    public IEnumerable<TrialSettings> WithFewerHeads()
    {
        for (int heads = Heads / 2 ?? 0; heads > 0; heads /= 2)
        {
            yield return this with { MaxHeads = heads };
        }
    }

    public DiffQecOptions Apply(DiffQecOptions shared) => shared with
    {
        Encoder = Encoder.Kind,
        Width = Encoder.Width,

        // A network that passes no messages cannot be asked for. It is the default wherever it is used.
        Depth = Encoder.Depth == 0 ? null : Encoder.Depth,
        Heads = Heads,
        LearningRate = LearningRate,
        Decoding = Decoding,
    };

    public override string ToString() => $"{Encoder.Kind}, width {Encoder.Width}, depth {Encoder.Depth}"
        + (Heads is int heads ? $", heads {(MaxHeads is null ? "" : $"{MaxHeads} of ")}{heads}" : "")
        + (LearningRate is null ? "" : FormattableString.Invariant($", learning rate {LearningRate}"));

    private TrialSettings? Resized(int? width = null, int? depth = null, int? heads = null)
    {
        Architecture shape = Shape.Resized(width, depth, heads);
        return shape.IsValid && shape.Encoder.Width >= Math.Min(LeastWidth, Encoder.Width)
            ? this with { Shape = shape }
            : null;
    }
}
