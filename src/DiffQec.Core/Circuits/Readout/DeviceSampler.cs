using System.Numerics;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Samples what a device records, 64 shots at a time: a point in the I/Q plane for each measurement, and its rounding.
/// It serves one thread.
/// </summary>
/// <remarks>A leaked qubit is in a random state, and gives a random Pauli to each that it meets in a gate.</remarks>
internal sealed class DeviceSampler
{
    private readonly StimCircuit _circuit;
    private readonly DeviceNoise _noise;
    private readonly bool[] _reference;
    private readonly PauliFrames _frames;
    private readonly ChannelSampler _channels;
    private readonly ulong[] _leaked;
    private readonly ulong[] _outcomes;
    private SplitMix _random;

    public DeviceSampler(StimCircuit circuit, DeviceNoise noise)
    {
        (_circuit, _noise, _reference, _frames) = (circuit, noise, ReferenceSample.Of(circuit), new(circuit));
        (_channels, _leaked) = (new(_frames), new ulong[circuit.QubitCount]);
        (_outcomes, Points) = (new ulong[BitSlices.Room(_reference.Length)], new Complex[64 * _reference.Length]);
        Results = MeasuredResult.List(circuit);
        Dictionary<(double, DeviceNoise), AnalogReadout> alike = [];
        Readouts = Array.ConvertAll(Results, result =>
        {
            // Only the readout of one qubit is analog. The others have clouds too, so that every result has a point.
            (double error, DeviceNoise own) = result.Qubit < 0
                ? (result.Flip, noise with { Relaxation = 0 })
                : (noise.ReadoutError ?? result.Flip, noise);
            return error <= 0.5
                ? alike.GetValueOrDefault((error, own)) ?? (alike[(error, own)] = new(error, own))
                : throw new DiffQecFormatException(FormattableString.Invariant(
                    $"{circuit.Name}: an analog readout rounds wrongly at most half the time, but one has {error}."));
        });
    }

    public MeasuredResult[] Results { get; }

    /// <summary>Of each measurement.</summary>
    public AnalogReadout[] Readouts { get; }

    /// <summary>Of the last shots: [shot, measurement].</summary>
    public Complex[] Points { get; }

    /// <summary>Samples up to 64 shots.</summary>
    /// <param name="seed">Their seed.</param>
    /// <param name="count">Their number.</param>
    /// <param name="measurements">Receives the rounded results, packed.</param>
    /// <param name="sweepBits">Receives random sweep bits, packed. If it is empty, they are all off.</param>
    public void Sample(ulong seed, int count, Span<byte> measurements, Span<byte> sweepBits)
    {
        _random = new(seed);
        _frames.Clear();
        Array.Clear(_leaked);
        Array.Clear(_outcomes);
        ulong[] swept = new ulong[BitSlices.Room(_frames.Sweeps.Length)];
        for (int bit = 0; bit < _frames.Sweeps.Length; bit++)
        {
            swept[bit] = _frames.Sweeps[bit] = sweepBits.IsEmpty ? 0 : _random.Next();
        }

        for (int qubit = 0; qubit < _leaked.Length; qubit++)
        {
            _frames.Multiply(qubit, Pauli.Z, _random.Next());
        }

        foreach (CircuitInstruction line in CircuitInstruction.Unroll(_circuit.Unrollable))
        {
            Run(line);
        }

        BitSlices.Join(_outcomes, count, measurements[..(count * Bits.ByteCount(Results.Length))]);
        BitSlices.Join(
            swept, count, sweepBits.IsEmpty ? [] : sweepBits[..(count * Bits.ByteCount(_frames.Sweeps.Length))]);
    }

    /// <summary>The soft measurements of the first so many of the last shots, by the exact clouds.</summary>
    public void Classify(Span<float> readings)
    {
        for (int index = 0; index < readings.Length; index++)
        {
            int result = index % Results.Length;
            readings[index] = Results[result].Reading(Readouts[result].Classifier.Classify(Points[index]));
        }
    }

    private void Run(CircuitInstruction line)
    {
        CircuitGate gate = line.Gate;
        if (gate.IsNoise)
        {
            int before = _frames.Results.Count;
            _channels.Run(line, ref _random);
            for (int herald = before; herald < _frames.Results.Count; herald++)
            {
                Read(herald, []);
            }

            return;
        }

        for (int start = 0; start < line.Targets.Length && (gate.IsUnitary || gate.Collapses || gate.Measures);)
        {
            ReadOnlySpan<CircuitTarget> targets = line.OperationAt(start);
            start += targets.Length;
            _frames.Run(gate, targets);
            if (gate.IsUnitary)
            {
                Leak(targets);
                continue;
            }

            // What has just been measured or prepared changes nothing, and makes random what it should.
            _frames.Multiply(gate.Collapses ? targets : [], gate.Basis, _random.Next());
            if (gate.Measures)
            {
                ulong relaxed = Read(_frames.Results.Count - 1, gate.Collapses ? targets : []);
                _frames.Multiply(targets, gate.Basis.Flipper(), gate.Resets ? 0 : relaxed);
            }

            _leaked[targets[0].Value] &= gate.Resets ? 0 : ulong.MaxValue;
        }
    }

    private void Leak(ReadOnlySpan<CircuitTarget> targets)
    {
        if (_noise.Leakage == 0 || targets is not [{ IsClassical: false } first, { IsClassical: false } second])
        {
            return;
        }

        ulong scrambled = _leaked[first.Value] | _leaked[second.Value];
        foreach (CircuitTarget qubit in targets)
        {
            ref ulong leaked = ref _leaked[qubit.Value];
            leaked &= leaked == 0 ? 0 : ~ChannelSampler.Runs(_noise.Seepage, ref _random);
            leaked |= ChannelSampler.Runs(_noise.Leakage, ref _random);
            _frames.Multiply(qubit.Value, Pauli.X, (scrambled | leaked) & _random.Next());
            _frames.Multiply(qubit.Value, Pauli.Z, (scrambled | leaked) & _random.Next());
        }
    }

    /// <summary>Replaces a true result by its rounded point, and gives the runs in which its qubit relaxed.</summary>
    private ulong Read(int index, ReadOnlySpan<CircuitTarget> qubits)
    {
        MeasuredResult result = Results[index];
        ulong inversion = result.IsInverted ? ulong.MaxValue : 0, reference = _reference[index] ? ulong.MaxValue : 0;
        (ulong excited, ulong leaked) = (_frames.Results[index] ^ reference ^ inversion, 0);
        foreach (CircuitTarget qubit in qubits)
        {
            leaked |= _leaked[qubit.Value];
        }

        (ulong rounded, ulong relaxed) = (0, 0);
        for (int run = 0; run < 64; run++)
        {
            int state = (leaked >> run & 1) != 0 ? AnalogReadout.Leaked : (int)(excited >> run & 1);
            Complex point = Readouts[index].Read(state, ref _random, out bool hasRelaxed);
            Points[(run * Results.Length) + index] = point;
            rounded |= (point.Real > 0 ? 1UL : 0) << run;
            relaxed |= (hasRelaxed ? 1UL : 0) << run;
        }

        _outcomes[index] = rounded ^ inversion;
        _frames.Results[index] = _outcomes[index] ^ reference;
        return relaxed;
    }
}
