using Microsoft.ML.DiffQec;

namespace DiffQec.Engine;

/// <summary>The streams of one decoder, each by the number that Python has given it.</summary>
/// <param name="decoderOf">The decoder, given whether matching is to be correlated.</param>
internal sealed class Streams(Func<bool, ShotDecoder> decoderOf)
{
    private readonly Dictionary<int, StreamingDecoder> _open = [];

    /// <summary>Does what the request has fields for, in this order: free, open, push and read.</summary>
    public void Answer(Message request, Message reply)
    {
        foreach (int unused in request.Values<int>("free"))
        {
            _open.Remove(unused, out StreamingDecoder? freed);
            freed?.Dispose();
        }

        int number = request.Number("stream")!.Value;
        if (request.Has("open"))
        {
            _open[number] = decoderOf(request.Has("correlated")).OpenStream();
        }

        StreamingDecoder stream = _open.GetValueOrDefault(number) ?? throw new InvalidOperationException(
            "The stream's rounds are gone, since the decoder was closed, interrupted or forked. Open another.");
        if (request.Has("events"))
        {
            Push(stream, request);
        }

        if (request.Has("read"))
        {
            DecodedBatch result = stream.Read();
            reply.Add<byte>("flips", result.AllFlips);
            reply.Add<float>("probabilities", Array.ConvertAll(result.AllLogOdds, Logit.Probability));
            reply.Add<float>("confidence", result.Confidence);
        }

        reply.Add<int>(
            "counts", [stream.RoundCount, stream.PushedRounds, stream.DecodedRounds, stream.NextRoundDetectors]);
    }

    /// <summary>Takes rounds of one width, all or none. Each is packed into whole bytes.</summary>
    private static void Push(StreamingDecoder stream, Message request)
    {
        (int rounds, int width) = (request.Number("rounds")!.Value, request.Number("width")!.Value);
        int end = stream.PushedRounds + rounds;
        if (end > stream.RoundCount || (request.Has("last") && end < stream.RoundCount))
        {
            throw new ArgumentException($"The shot has {stream.RoundCount} rounds, but would end after {end}.");
        }

        for (int round = stream.PushedRounds; round < end; round++)
        {
            if (stream.DetectorsOf(round) is int expected && expected != width)
            {
                throw new ArgumentException($"Round {round} has {expected} detectors, but got {width}.");
            }
        }

        for (int round = 0, bytes = Bits.ByteCount(width); round < rounds; round++)
        {
            stream.Push(request.Values<byte>("events").Slice(round * bytes, bytes));
        }
    }
}
