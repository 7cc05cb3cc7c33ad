using System.Buffers;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Turns a circuit's raw measurements into detection events and observable flips, as <c>stim m2d</c> does. It is
/// immutable, and safe to use from many threads.
/// </summary>
/// <remarks>Records are packed as in Stim's b8 format: least significant bit first, and padded with zeros.</remarks>
public sealed class MeasurementConverter
{
    private readonly DetectorParities _parities;
    private readonly Lazy<DetectorErrorModel> _noise;

    /// <summary>Runs the circuit once without noise, to learn what each detector is then.</summary>
    /// <param name="circuit">The circuit that was run.</param>
    /// <exception cref="DiffQecFormatException">It passes a size limit.</exception>
    public MeasurementConverter(StimCircuit circuit)
        : this(circuit, skipsReference: false, ranWithoutFeedback: false)
    {
    }

    internal MeasurementConverter(StimCircuit circuit, bool skipsReference, bool ranWithoutFeedback)
    {
        ArgumentNullException.ThrowIfNull(circuit);
        (Circuit, MeasurementCount) = (circuit, circuit.MeasurementCount);
        _parities = DetectorParities.Of(circuit, skipsReference, ranWithoutFeedback);
        _noise = new(() => ReadoutModel.Of(circuit, _parities.Measurements));
    }

    /// <summary>The results in each shot.</summary>
    public int MeasurementCount { get; }

    /// <summary>The sweep bits in each shot.</summary>
    public int SweepBitCount => Circuit.SweepBitCount;

    /// <summary>
    /// The circuit's error model, whose per-shot values are soft measurements: each outcome's probability of being 1.
    /// Each takes the place of the p in its measurement's <c>M(p)</c>. No network sees an outcome that holds the label.
    /// </summary>
    /// <exception cref="DiffQecFormatException">The circuit has no error model.</exception>
    public DetectorErrorModel NoiseModel => _noise.Value;

    internal StimCircuit Circuit { get; }

    /// <summary>Converts any number of shots.</summary>
    /// <param name="measurements">The results: <c>(MeasurementCount + 7) / 8</c> bytes a shot.</param>
    /// <param name="sweepBits">Likewise the sweep bits, or nothing if all are off.</param>
    /// <param name="syndromes">Receives the detection events.</param>
    /// <param name="flips">Unless empty, receives the observable flips.</param>
    /// <param name="readings">
    /// Unless empty, receives the results as soft values with the circuit's own doubt, for a network that reads them.
    /// </param>
    /// <returns>The number of shots.</returns>
    /// <exception cref="ArgumentException">A span has the wrong length.</exception>
    /// <exception cref="DiffQecFormatException">A padding bit is set.</exception>
    public int Convert(
        ReadOnlySpan<byte> measurements,
        ReadOnlySpan<byte> sweepBits,
        Span<byte> syndromes,
        Span<byte> flips = default,
        Span<float> readings = default)
    {
        int count = PackedRecords.Count(measurements, MeasurementCount, "measurements", nameof(measurements));
        PackedRecords.CheckRoom(readings.Length, readings.IsEmpty ? 0 : MeasurementCount, count, nameof(readings));
        Check(count, sweepBits, syndromes, flips);
        Convert(count, measurements, sweepBits, syndromes, flips);
        WriteReadings(measurements, readings[..(readings.IsEmpty ? 0 : count * MeasurementCount)]);
        return count;
    }

    /// <summary>Converts soft measurements, each by its likelier outcome.</summary>
    /// <param name="readings">Each outcome's probability of being 1: [shot, measurement].</param>
    /// <param name="sweepBits">The sweep bits, packed, or nothing if all are off.</param>
    /// <param name="syndromes">Receives the detection events.</param>
    /// <param name="flips">Unless empty, receives the observable flips.</param>
    /// <returns>The number of shots.</returns>
    /// <exception cref="ArgumentException">A span has the wrong length.</exception>
    /// <exception cref="DiffQecFormatException">A value is not from 0 to 1.</exception>
    public int ConvertSoft(
        ReadOnlySpan<float> readings, ReadOnlySpan<byte> sweepBits, Span<byte> syndromes, Span<byte> flips = default)
    {
        int count = PackedRecords.Count(readings, MeasurementCount, nameof(readings));
        Check(count, sweepBits, syndromes, flips);
        byte[] outcomes = ArrayPool<byte>.Shared.Rent(count * Bits.ByteCount(MeasurementCount));
        Round(readings, outcomes);
        Convert(count, outcomes, sweepBits, syndromes, flips);
        ArrayPool<byte>.Shared.Return(outcomes);
        return count;
    }

    /// <summary>
    /// The noise model for a circuit's detection events. A network that has learned from measurements may know errors
    /// that only <see cref="NoiseModel"/> has.
    /// </summary>
    internal static DetectorErrorModel Analyze(StimCircuit circuit, bool readsOutcomes) =>
        readsOutcomes && !Array.Exists(circuit.Instructions, line => line.IsLongLoop)
            ? new MeasurementConverter(circuit, skipsReference: true, ranWithoutFeedback: false).NoiseModel
            : circuit.ToErrorModel();

    /// <summary>The noise model to decode this circuit's shots under.</summary>
    /// <param name="given">One in the place of the circuit's own, such as a fitted one, or null.</param>
    /// <param name="withReadings">Whether the shots bring their readings.</param>
    /// <exception cref="DiffQecFormatException">It is not of this circuit.</exception>
    internal DetectorErrorModel Noise(DetectorErrorModel? given, bool withReadings)
    {
        PerShotErrors.RequireShape(given, Circuit.Name, Circuit.DetectorCount, Circuit.ObservableCount);
        return !withReadings ? given ?? Circuit.ToErrorModel()
            : given is null ? NoiseModel
            : PerShotErrors.Transplant(NoiseModel, given);
    }

    /// <summary>Packs the likelier outcomes. One half gives 0.</summary>
    internal void Round(ReadOnlySpan<float> readings, Span<byte> outcomes)
    {
        int size = Bits.ByteCount(MeasurementCount);
        for (int shot = 0; shot * MeasurementCount < readings.Length; shot++)
        {
            ReadOnlySpan<float> own = readings.Slice(shot * MeasurementCount, MeasurementCount);
            Span<byte> packed = outcomes.Slice(shot * size, size);
            packed.Clear();
            for (int result = 0; result < own.Length; result++)
            {
                packed[result >> 3] |= (byte)((own[result] > 0.5f ? 1 : 0) << (result & 7));
            }
        }
    }

    /// <summary>The soft values of hard outcomes, as many as there is room for.</summary>
    internal void WriteReadings(ReadOnlySpan<byte> outcomes, Span<float> readings)
    {
        for (int shot = 0; shot * MeasurementCount < readings.Length; shot++)
        {
            double[] usual = NoiseModel.Varying!.Usual;
            ReadOnlySpan<byte> packed = outcomes[(shot * Bits.ByteCount(MeasurementCount))..];
            for (int result = 0; result < usual.Length; result++)
            {
                float doubt = (float)Math.Min(usual[result], 1 - usual[result]);
                readings[(shot * MeasurementCount) + result] = Bits.Get(packed, result) ? 1 - doubt : doubt;
            }
        }
    }

    /// <summary>The same with no checks. Spans may have room to spare.</summary>
    internal void Convert(
        int count, ReadOnlySpan<byte> outcomes, ReadOnlySpan<byte> sweepBits, Span<byte> syndromes, Span<byte> flips)
    {
        (int results, int inputs) = (BitSlices.Room(MeasurementCount), BitSlices.Room(SweepBitCount));
        int outputs = BitSlices.Room(Math.Max(Circuit.DetectorCount, Circuit.ObservableCount));
        ulong[] room = ArrayPool<ulong>.Shared.Rent(results + inputs + outputs);
        Span<ulong> measured = room.AsSpan(0, results), swept = room.AsSpan(results, inputs);
        Span<ulong> parities = room.AsSpan(results + inputs, outputs);
        swept.Clear();
        for (int first = 0; first < count; first += BitSlices.Records)
        {
            int shots = Math.Min(BitSlices.Records, count - first);
            Range Of(int bits) => (first * Bits.ByteCount(bits))..((first + shots) * Bits.ByteCount(bits));
            BitSlices.Slice(outcomes[Of(MeasurementCount)], shots, measured);
            BitSlices.Slice(sweepBits.IsEmpty ? [] : sweepBits[Of(SweepBitCount)], shots, swept);
            Add(measured, swept, 0, Circuit.DetectorCount, parities);
            BitSlices.Join(parities, shots, syndromes[Of(Circuit.DetectorCount)]);
            Add(measured, swept, Circuit.DetectorCount, Circuit.ObservableCount, parities);
            BitSlices.Join(parities, shots, flips.IsEmpty ? [] : flips[Of(Circuit.ObservableCount)]);
        }

        ArrayPool<ulong>.Shared.Return(room);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Add(Span<ulong> measured, Span<ulong> swept, int first, int count, Span<ulong> parities)
    {
        (IndexLists measurements, IndexLists sweepBits, bool[] constants) = _parities;
        parities[count..BitSlices.Room(count)].Clear();
        for (int output = first; output < first + count; output++)
        {
            ulong parity = constants[output] ? ulong.MaxValue : 0;
            foreach (int measurement in measurements[output])
            {
                parity ^= measured[measurement];
            }

            foreach (int bit in sweepBits[output])
            {
                parity ^= swept[bit];
            }

            parities[output - first] = parity;
        }
    }

    private void Check(int count, ReadOnlySpan<byte> sweepBits, Span<byte> syndromes, Span<byte> flips)
    {
        PackedRecords.CheckRoom(syndromes.Length, Bits.ByteCount(Circuit.DetectorCount), count, nameof(syndromes));
        PackedRecords.CheckRoom(
            flips.Length, flips.IsEmpty ? 0 : Bits.ByteCount(Circuit.ObservableCount), count, nameof(flips));
        if (!sweepBits.IsEmpty
            && PackedRecords.Count(sweepBits, SweepBitCount, "sweep bits", nameof(sweepBits)) is int swept
            && swept != count)
        {
            throw new ArgumentException(
                $"Expected the sweep bits of {count} shots, but got {swept}.", nameof(sweepBits));
        }
    }
}
