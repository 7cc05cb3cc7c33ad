namespace Microsoft.ML.DiffQec;

/// <summary>Settles the shots that the early stages can, and gathers the others for the network.</summary>
/// <param name="early">The early stages.</param>
/// <param name="createNetwork">It is called when a shot first needs the network, which at low noise none may.</param>
/// <param name="shape">The sizes of a shot.</param>
/// <param name="groupSize">How many shots go to the network together.</param>
internal sealed class CascadeDecoder(
    EarlyStages early, Func<IShotDecoder> createNetwork, IDecoderFactory shape, int groupSize) : IShotDecoder
{
    private readonly ShotBatch _doubtful = new(shape.DetectorCount, 0, groupSize);
    private readonly int[] _places = new int[groupSize];
    private readonly DecodedBatch _plain = new(shape.ObservableCount, groupSize);
    private readonly DecodedBatch _queried = new(shape.ObservableCount, groupSize)
    {
        Query = (new byte[groupSize * Bits.ByteCount(shape.ObservableCount)], new float[groupSize]),
    };

    private IShotDecoder? _network;

    public void Decode(ReadOnlySpan<byte> syndromes, int count, DecodedBatch results, ShotPriors priors = default)
    {
        _doubtful.PriorCount = priors.Width;
        for (int shot = 0; shot < count; shot++)
        {
            ReadOnlySpan<byte> syndrome = syndromes.Slice(shot * _doubtful.SyndromeBytes, _doubtful.SyndromeBytes);
            if (early.Settle(syndrome, results, shot, priors[shot]) == CascadeStage.Network)
            {
                syndrome.CopyTo(_doubtful.Syndrome(_doubtful.Count));
                priors[shot].CopyTo(_doubtful.PriorsOf(_doubtful.Count));
                _places[_doubtful.Count++] = shot;
            }
            else
            {
                results.AnswerQuery(shot);
            }

            if (_doubtful.Count == groupSize || (shot == count - 1 && _doubtful.Count > 0))
            {
                DecodeDoubtful(results);
            }
        }
    }

    public void Dispose() => _network?.Dispose();

    private void DecodeDoubtful(DecodedBatch results)
    {
        (int count, _doubtful.Count) = (_doubtful.Count, 0);
        DecodedBatch own = results.Query is null ? _plain : _queried;
        for (int shot = 0; shot < count && results.Query is (byte[] asked, _); shot++)
        {
            int bytes = own.FlipBytes;
            Array.Copy(asked, _places[shot] * bytes, own.Query!.Value.Flips, shot * bytes, bytes);
        }

        (_network ??= createNetwork()).Decode(_doubtful.Syndromes, count, own, _doubtful.Priors);
        for (int shot = 0; shot < count; shot++)
        {
            own.CopyShot(shot, results, _places[shot]);
            if (results.Query is (_, float[] answers))
            {
                answers[_places[shot]] = own.Query!.Value.Probability[shot];
            }
        }
    }
}
