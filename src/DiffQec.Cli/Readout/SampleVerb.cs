using System.Numerics;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>Simulates what a device records, with analog readout, relaxation and leakage.</summary>
internal sealed class SampleVerb : Verb
{
    private const int CalibrationShots = 2000;

    private readonly InputFileOption _in = new("--in", "The circuit; by default standard input.");
    private readonly NumberOption<long> _shots = new("--shots", "How many shots to sample; by default 1.", least: 0);
    private readonly NumberOption<ulong> _seed = new(
        "--seed", "Makes the shots repeat from run to run; by default they differ.", least: 0);
    private readonly OutputFileOption _out = new(
        "--out", "Receives the rounded measurements; by default standard output, unless there is an analog output.");
    private readonly ShotFormatOption _outFormat = new("--out_format", "--out", ShotFormat.ZeroOne);
    private readonly OutputFileOption _softOut = new(
        "--soft_out", "Receives each outcome's probability of being 1, as CSV or .npy.");
    private readonly OutputFileOption _pointsOut = new(
        "--iq_out", "Receives I and Q of each measurement, as CSV or .npy.");
    private readonly OutputFileOption _calibrationOut = new(
        "--calibration_out", $"Receives {CalibrationShots} calibration shots of each qubit and state, for classify.");
    private readonly OutputFileOption _sweepOut = new(
        "--sweep_out", "Receives random sweep bits. Without it they are all off.");
    private readonly ShotFormatOption _sweepFormat = new("--sweep_out_format", "--sweep_out", ShotFormat.ZeroOne);
    private readonly NumberOption<double> _readoutError = Probability(
        "--readout_error", "How often each readout rounds wrongly; by default the p of its M(p).", 0.5);
    private readonly NumberOption<double> _relaxation = Probability(
        "--relaxation", "The chance that a qubit in 1 falls to 0 during its readout.", 1);
    private readonly NumberOption<double> _leakage = Probability(
        "--leakage", "The chance that each qubit of a two-qubit gate leaks.", 1);
    private readonly NumberOption<double> _seepage = Probability(
        "--seepage", "The chance that a leaked qubit returns at each such gate; by default 0.05.", 1);

    public SampleVerb()
        : base("sample", "Sample a circuit's raw measurements, with analog readout, relaxation and leakage.")
    {
        DeclareAll(_in, _shots, _seed, _out, _outFormat, _softOut, _pointsOut, _calibrationOut);
        DeclareAll(_sweepOut, _sweepFormat, _readoutError, _relaxation, _leakage, _seepage);
    }

    public override void Run(VerbCall call)
    {
        var circuit = StimCircuit.Load(call.OpenInput(call.Get(_in)), VerbCall.InputName(call.Get(_in)));
        DeviceNoise noise = new()
        {
            ReadoutError = call.Get(_readoutError),
            Relaxation = call.Get(_relaxation) ?? 0,
            Leakage = call.Get(_leakage) ?? 0,
            Seepage = call.Get(_seepage) ?? DeviceNoise.DefaultSeepage,
        };
        DeviceSampler sampler = new(circuit, noise);
        ulong seed = call.Get(_seed) ?? (ulong)Random.Shared.NextInt64();
        WriteShots(call, circuit, sampler, seed);
        if (CreateValues(call, _calibrationOut, Calibration.Width) is ValueWriter calibration)
        {
            calibration.Write(Calibration.Sample(sampler, noise.Leakage > 0, CalibrationShots, ~seed));
            calibration.Complete();
        }
    }

    private static NumberOption<double> Probability(string name, string description, double most) =>
        new(name, description, 0, most) { HelpName = "P" };

    private static ValueWriter? CreateValues(VerbCall call, OutputFileOption flag, params long[] rowShape) =>
        call.CreateOutputIfGiven(flag) is Stream stream ? new(stream, call.Get(flag), rowShape) : null;

    private void WriteShots(VerbCall call, StimCircuit circuit, DeviceSampler sampler, ulong seed)
    {
        (long shots, int width) = (call.Get(_shots) ?? 1, circuit.MeasurementCount);
        RecordLayout results = new(width, 0) { Kind = RecordKind.Measurements };
        RecordLayout sweepBits = new(circuit.SweepBitCount, 0) { Kind = RecordKind.SweepBits };
        using ShotWriter? hard = call.Has(_out) || !(call.Has(_softOut) || call.Has(_pointsOut))
            ? EventOutputOptions.CreateWriter(call, _out, _outFormat, results, shots)
            : null;
        using ShotWriter? sweeps = call.Has(_sweepOut)
            ? EventOutputOptions.CreateWriter(call, _sweepOut, _sweepFormat, sweepBits, shots)
            : null;
        (ValueWriter? soft, ValueWriter? points) =
            (CreateValues(call, _softOut, width), CreateValues(call, _pointsOut, width, 2));
        (byte[] outcomes, float[] values) = (new byte[64 * results.Bytes], new float[128 * width]);
        byte[] swept = new byte[sweeps is null ? 0 : 64 * sweepBits.Bytes];
        for (long first = 0; first < shots; first += 64)
        {
            call.Interruption.ThrowIfCancellationRequested();
            int count = (int)Math.Min(64, shots - first);
            sampler.Sample(SplitMix.Derive(seed, (ulong)first), count, outcomes, swept);
            hard?.Write(outcomes, count);
            sweeps?.Write(swept, count);
            sampler.Classify(values.AsSpan(0, soft is null ? 0 : count * width));
            soft?.Write(values.AsSpan(0, count * width));
            for (int index = 0; index < count * width && points is not null; index++)
            {
                Complex point = sampler.Points[index];
                (values[2 * index], values[(2 * index) + 1]) = ((float)point.Real, (float)point.Imaginary);
            }

            points?.Write(values.AsSpan(0, 2 * count * width));
        }

        hard?.Complete();
        sweeps?.Complete();
        soft?.Complete();
        points?.Complete();
    }
}
