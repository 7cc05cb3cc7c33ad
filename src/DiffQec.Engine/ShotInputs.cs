using Microsoft.ML.DiffQec;

namespace DiffQec.Engine;

/// <summary>Finds the shots of a request: detection events or measurements, with any values of their own.</summary>
/// <param name="circuit">The decoder's circuit, if it was made from one.</param>
/// <param name="noise">Its noise model, if it has one.</param>
/// <param name="readsOutcomes">Whether its network reads raw outcomes.</param>
internal sealed class ShotInputs(StimCircuit? circuit, DetectorErrorModel? noise, bool readsOutcomes)
{
    private MeasurementConverter? _converter;
    private MeasurementCheck? _check;
    private (int[] Errors, DetectorErrorModel Noise)? _marked;
    private byte[] _syndromes = [];
    private byte[] _flips = [];
    private float[] _readings = [];

    private MeasurementConverter Converter => _converter ??=
        new(circuit ?? throw new ArgumentException("Measurements need a decoder that was made from_stim_circuit."));

    /// <summary>Answers how wide a shot's measurements and sweep bits are.</summary>
    public void Describe(Message reply) =>
        reply.Add<int>("widths", [Converter.MeasurementCount, Converter.SweepBitCount]);

    /// <summary>Gives the packed detection events. Of measurements, it adds the observables to the reply.</summary>
    /// <param name="request">The request.</param>
    /// <param name="reply">Its reply.</param>
    /// <param name="priors">The shots' own values, or none.</param>
    /// <param name="varied">The noise model that says what those are of.</param>
    public ReadOnlySpan<byte> Read(
        Message request, Message reply, out ReadOnlySpan<float> priors, out DetectorErrorModel? varied)
    {
        if (request.Has("shots"))
        {
            priors = request.Values<float>("error_probabilities");
            varied = request.Has("error_probabilities") ? Mark(request) : null;
            return request.Values<byte>("shots");
        }

        (int count, bool isSoft) = (request.Number("count")!.Value, request.Has("readings"));
        Span<byte> syndromes = GrowingBuffer.Take(ref _syndromes, count * Bits.ByteCount(circuit!.DetectorCount));
        Span<byte> flips = GrowingBuffer.Take(ref _flips, count * Bits.ByteCount(circuit.ObservableCount));
        ReadOnlySpan<byte> sweepBits = request.Values<byte>("sweep_bits"), outcomes = request.Values<byte>("outcomes");
        Span<float> readings =
            GrowingBuffer.Take(ref _readings, readsOutcomes && !isSoft ? count * Converter.MeasurementCount : 0);
        priors = isSoft ? request.Values<float>("readings") : readings;
        varied = priors.IsEmpty ? null : Converter.NoiseModel;
        Converter.Convert(outcomes, sweepBits, syndromes, flips, readings);
        if (request.Has("check_shots"))
        {
            (_check ??= new(Converter, "measurements")).Add(outcomes, sweepBits, count, isLast: true);
        }

        reply.Add<byte>("observables", flips);
        return syndromes;
    }

    private DetectorErrorModel Mark(Message request)
    {
        if (circuit is not null || noise is null)
        {
            throw new ArgumentException("error_probabilities need a decoder of an error model or a check matrix.");
        }

        int[] errors =
            request.Has("errors") ? [.. request.Values<int>("errors")] : [.. Enumerable.Range(0, noise.ErrorCount)];
        if (request.Number("width") is int width && width != errors.Length)
        {
            throw new ArgumentException(
                $"error_probabilities: expected {errors.Length} for each shot, but got {width}.");
        }

        _marked = _marked?.Errors.SequenceEqual(errors) == true ? _marked : (errors, noise.WithPerShotErrors(errors));
        return _marked.Value.Noise;
    }
}
