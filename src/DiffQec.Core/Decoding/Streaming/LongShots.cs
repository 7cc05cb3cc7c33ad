using System.Globalization;

namespace Microsoft.ML.DiffQec;

/// <summary>Decodes the shots of a file or a pipe one after another, each while it is being read.</summary>
/// <param name="stream">The decoder.</param>
/// <param name="events">The detection events, and perhaps the labels after them.</param>
/// <param name="layout">What each of its records holds.</param>
/// <param name="labels">The labels, if they are apart. They win over appended ones.</param>
internal sealed class LongShots(StreamingDecoder stream, PieceReader events, RecordLayout layout, RecordReader? labels)
{
    private byte[] _detectors = [];
    private long _read;

    /// <summary>The shots to decode, if not all.</summary>
    public ShotHalf? Half { get; init; }

    /// <summary>The label of the current shot. Its events are gone.</summary>
    public ShotBatch Shots { get; } = new(0, stream.Read().ObservableCount, 1) { Count = 1 };

    public DecodedBatch Results => stream.Read();

    /// <summary>How many shots have been decoded.</summary>
    public long Count { get; private set; }

    /// <summary>Reads and decodes the next shot, or gives false at the end.</summary>
    /// <exception cref="DiffQecFormatException">The input is wrong. It says what had been decoded.</exception>
    public bool MoveNext(CancellationToken cancellation)
    {
        for (bool isWanted = false; !isWanted; _read++)
        {
            isWanted = Half is not ShotHalf half || _read % 2 == (int)half;
            bool hasShot;
            try
            {
                hasShot = ReadShot(isWanted, cancellation);
            }
            catch (DiffQecFormatException fault) when (stream.DecodedRounds > 0)
            {
                throw new DiffQecFormatException($"{fault.Message} {Progress()}", fault);
            }

            if (labels is not null && labels.Read(new(0, Shots.ObservableCount), Shots.Labels, 1) > 0 != hasShot)
            {
                throw new DiffQecFormatException(string.Create(
                    CultureInfo.InvariantCulture,
                    $"{(hasShot ? labels.Name : events.Name)} ends after {_read} shots, "
                        + $"but {(hasShot ? events.Name : labels.Name)} goes on."));
            }

            if (!hasShot)
            {
                return false;
            }
        }

        Count++;
        return true;
    }

    private bool ReadShot(bool decodes, CancellationToken cancellation)
    {
        stream.Reset();
        Array.Clear(Shots.Labels);
        for (int done = 0, count; done < layout.BitCount; done += count)
        {
            cancellation.ThrowIfCancellationRequested();
            ReadOnlySpan<byte> piece = events.Read(out count);
            if (count == 0)
            {
                return done == 0 ? false : throw new DiffQecFormatException(string.Create(
                    CultureInfo.InvariantCulture,
                    $"{events.Name} ends in shot {_read}, after {done} of its {layout}")
                    + (decodes && done < layout.Detectors
                        ? FormattableString.Invariant($": round {stream.PushedRounds} is cut short.")
                        : "."));
            }

            int own = Math.Clamp(layout.Detectors - done, 0, count);
            for (int bit = own; bit < count; bit++)
            {
                Bits.FlipAll(Shots.Labels, Bits.Get(piece, bit) ? [done + bit - layout.Detectors] : []);
            }

            if (decodes && own > 0)
            {
                Span<byte> detectors = GrowingBuffer.Take(ref _detectors, Bits.ByteCount(own));
                Bits.Extract(piece, 0, own, detectors);
                stream.Append(detectors, own);
            }
        }

        return true;
    }

    private string Progress()
    {
        DecodedBatch result = stream.Read();
        string flips = string.Concat(
            Enumerable.Range(0, result.ObservableCount).Select(at => Bits.Get(result.AllFlips, at) ? '1' : '0'));
        return string.Create(
            CultureInfo.InvariantCulture,
            $"The first {stream.DecodedRounds} rounds of shot {_read} give the flips {flips}, "
                + $"with a confidence of {result.Confidence[0]}.");
    }
}
