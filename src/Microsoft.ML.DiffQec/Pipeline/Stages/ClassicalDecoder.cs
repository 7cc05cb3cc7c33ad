namespace Microsoft.ML.DiffQec;

/// <summary>The decoders that work from a noise model alone, with no training.</summary>
public enum ClassicalDecoder
{
    /// <summary>Minimum-weight perfect matching. Every error must be graph-like, or be decomposed into graph-like parts.</summary>
    Matching = 0,

    /// <summary>Matching on the weights that belief propagation gives each shot. It needs what <see cref="Matching"/> needs.</summary>
    BeliefMatching = 1,

    /// <summary>Belief propagation with ordered statistics (BP+OSD), for any noise model.</summary>
    OrderedStatistics = 2,
}

internal static class ClassicalDecoders
{
    /// <summary>Without gaps a matching decoder is faster, and its log-odds and confidence mean nothing.</summary>
    public static IDecoderFactory Create(ClassicalDecoder decoder, DetectorErrorModel noise, bool withGaps) => decoder switch
    {
        ClassicalDecoder.Matching => new MatchingDecoderFactory(noise, withGaps),
        ClassicalDecoder.BeliefMatching => new BeliefMatchingDecoderFactory(noise, withGaps),
        ClassicalDecoder.OrderedStatistics => new OrderedStatisticsDecoderFactory(noise),
        _ => throw new ArgumentOutOfRangeException(nameof(decoder), decoder, "There is no such decoder."),
    };
}
