namespace Microsoft.ML.DiffQec;

/// <summary>Two-pass correlated matching (Fowler, arXiv:1310.0863).</summary>
/// <param name="model">The error model. It must be graphlike, with no error likelier than not.</param>
/// <param name="withGaps">Whether the log-odds are the gaps of the second pass.</param>
internal sealed class CorrelatedMatchingDecoderFactory(DetectorErrorModel model, bool withGaps) : IDecoderFactory
{
    private readonly CorrelatedGraph _graph = new(model, MatchingGraph.Create(model));

    public int DetectorCount => model.DetectorCount;

    public int ObservableCount => model.ObservableCount;

    public int BatchSize => 256;

    public IShotDecoder CreateDecoder() =>
        new Decoder(new CorrelatedMatcher(_graph), Bits.ByteCount(DetectorCount), withGaps);

    private sealed class Decoder(CorrelatedMatcher matcher, int stride, bool withGaps) : IShotDecoder
    {
        public void Decode(ReadOnlySpan<byte> syndromes, int count, DecodedBatch results, ShotPriors priors = default)
        {
            for (int shot = 0; shot < count; shot++)
            {
                ReadOnlySpan<byte> syndrome = syndromes.Slice(shot * stride, stride);
                matcher.MatchFirst(syndrome, priors[shot]);
                matcher.MatchAgain(syndrome);
                matcher.GetFlips(results.Flips(shot));
                if (withGaps)
                {
                    matcher.Posterior.SearchAndWrite(results, shot);
                }
                else
                {
                    matcher.Posterior.Write([], MatchingDecoder.NominalLogOdds, results, shot);
                }
            }
        }

        public void Dispose()
        {
        }
    }
}
