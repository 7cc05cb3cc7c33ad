namespace Microsoft.ML.DiffQec;

/// <summary>
/// A loop of an error model, as a stretch of the errors and placements that were written out. The whole model is a loop
/// of one pass.
/// </summary>
internal sealed record RepeatBlock(int Repetitions, RepeatBlock.Position Start)
{
    public Position End { get; set; }

    /// <summary>Nothing in the loop or after it mentions an earlier detector.</summary>
    public long FirstDetector { get; set; }

    /// <summary>The largest detector that has been mentioned by the end of the first pass.</summary>
    public long LastDetector { get; set; }

    /// <summary>How far one pass moves the detector indices.</summary>
    public long DetectorShift { get; set; }

    /// <summary>How far one pass moves each coordinate.</summary>
    public double[] CoordinateShift { get; } = new double[ErrorModelLimits.CoordinatesOfOneDetector];

    /// <summary>The loops directly inside, in order. Each has several passes and is not empty.</summary>
    public List<RepeatBlock> Inner { get; } = [];

    /// <summary>The unrolled amount of something, given how much of it was written before each position.</summary>
    public long Total(Func<Position, int> before) =>
        Repetitions * (Written(before) + Inner.Sum(inner => inner.Total(before) - inner.Written(before)));

    private long Written(Func<Position, int> before) => before(End) - before(Start);

    /// <summary>How many errors, and how many declarations with coordinates, were written before some point.</summary>
    internal readonly record struct Position(int Error, int Placement);
}
