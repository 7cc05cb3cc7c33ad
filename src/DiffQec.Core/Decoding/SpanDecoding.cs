using System.Runtime.ExceptionServices;

namespace Microsoft.ML.DiffQec;

/// <summary>Decodes from a caller's memory into a caller's memory. On one thread it allocates nothing.</summary>
internal static class SpanDecoding
{
    public static unsafe int Decode(
        DecoderPool decoders,
        int threads,
        ReadOnlySpan<byte> syndromes,
        Span<byte> predictions,
        Span<float> scores,
        Span<float> confidences,
        ReadOnlySpan<float> priors = default)
    {
        IDecoderFactory factory = decoders.Factory;
        int count = CountShots(factory, syndromes, predictions.Length);
        int observables = factory.ObservableCount;
        PackedRecords.CheckRoom(predictions.Length, Bits.ByteCount(observables), count, nameof(predictions));
        PackedRecords.CheckRoom(scores.Length, scores.IsEmpty ? 0 : observables, count, nameof(scores));
        PackedRecords.CheckRoom(confidences.Length, confidences.IsEmpty ? 0 : 1, count, nameof(confidences));
        if (!priors.IsEmpty)
        {
            CheckPriors(decoders.Noise, priors, count);
        }
        else if (factory is WindowFactory { IsLong: true } && threads > 1 && count < 4 * threads)
        {
            DecodeLongShots(decoders, threads, syndromes, predictions, scores, confidences);
            return count;
        }

        // Other threads cannot hold spans, so the memory is pinned until they have all finished.
        fixed (byte* input = syndromes, flips = predictions)
        fixed (float* logOdds = scores, confidence = confidences, values = priors)
        {
            var call = new PinnedCall(decoders, count, input, values, flips, logOdds, confidence);
            int batches = (int)(((long)count + factory.BatchSize - 1) / factory.BatchSize);
            if (threads > 1 && batches > 1)
            {
                DecodeInParallel(call, batches, threads);
                return count;
            }

            for (int batch = 0; batch < batches; batch++)
            {
                call.DecodeBatch(batch);
            }
        }

        return count;
    }

    /// <summary>Shots that are too few to share out have their windows shared out.</summary>
    private static void DecodeLongShots(
        DecoderPool decoders,
        int threads,
        ReadOnlySpan<byte> syndromes,
        Span<byte> predictions,
        Span<float> scores,
        Span<float> confidences)
    {
        const int PieceBytes = 1 << 16;
        using StreamingDecoder stream = new(decoders, threads, resources: null);
        IDecoderFactory factory = decoders.Factory;
        (int stride, int observables) = (Bits.ByteCount(factory.DetectorCount), factory.ObservableCount);
        for (int shot = 0; shot < syndromes.Length / stride; shot++, stream.Reset())
        {
            for (int first = 0; first < stride; first += PieceBytes)
            {
                stream.Append(
                    syndromes.Slice((shot * stride) + first, Math.Min(PieceBytes, stride - first)),
                    Math.Min(8 * PieceBytes, factory.DetectorCount - (8 * first)));
            }

            Span<float> own = scores.IsEmpty ? [] : scores[(shot * observables)..];
            float confidence = stream.Read(predictions[(shot * Bits.ByteCount(observables))..], own);
            (confidences.IsEmpty ? [] : confidences.Slice(shot, 1)).Fill(confidence);
        }
    }

    private static void DecodeInParallel(PinnedCall call, int batches, int threads)
    {
        try
        {
            Parallel.For(0, batches, new ParallelOptions { MaxDegreeOfParallelism = threads }, call.DecodeBatch);
        }
        catch (AggregateException failures)
        {
            ExceptionDispatchInfo.Throw(failures.InnerExceptions[0]);
        }
    }

    public static int CountShots(IDecoderFactory factory, ReadOnlySpan<byte> syndromes, int predictionBytes) =>
        factory.DetectorCount == 0
            ? predictionBytes / Bits.ByteCount(factory.ObservableCount)
            : PackedRecords.Count(syndromes, factory.DetectorCount, "detectors", nameof(syndromes));

    private static void CheckPriors(DetectorErrorModel? noise, ReadOnlySpan<float> priors, int count)
    {
        int width = noise?.PerShotErrorCount ?? 0;
        if (priors.Length != (long)count * width)
        {
            throw new ArgumentException(
                width == 0
                    ? "The model has no per-shot errors. WithPerShotErrors or a MeasurementConverter gives some."
                    : $"Expected {width} values for each of {count} shots, but got {priors.Length} in all.",
                nameof(priors));
        }

        PackedRecords.Count(priors, width, nameof(priors));
    }

    /// <summary>The outputs that the caller does not want are null.</summary>
    private readonly unsafe struct PinnedCall(
        DecoderPool decoders, int count, byte* syndromes, float* priors, byte* flips, float* logOdds, float* confidence)
    {
        public void DecodeBatch(int batch)
        {
            int first = batch * decoders.Factory.BatchSize;
            int shots = Math.Min(decoders.Factory.BatchSize, count - first);
            int shotBytes = Bits.ByteCount(decoders.Factory.DetectorCount);
            using DecoderPool.Loan loan = decoders.Borrow();
            DecodedBatch results = loan.Scratch;
            results.Number(first, shots);
            int width = priors == null ? 0 : decoders.Noise!.PerShotErrorCount;
            loan.Decode(
                new ReadOnlySpan<byte>(syndromes + (first * shotBytes), shots * shotBytes),
                shots,
                results,
                new(new(priors + (first * width), shots * width), width));
            CopyOut(results.AllFlips, flips, first, shots, results.FlipBytes);
            CopyOut(results.AllLogOdds, logOdds, first, shots, results.ObservableCount);
            CopyOut(results.Confidence, confidence, first, shots, 1);
        }

        private static void CopyOut<T>(T[] source, T* destination, int first, int shots, int stride)
            where T : unmanaged
        {
            if (destination != null)
            {
                source.AsSpan(0, shots * stride).CopyTo(new Span<T>(destination + (first * stride), shots * stride));
            }
        }
    }
}
