using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>Measurements to detection events, with the flags and the bytes of Stim's verb of the same name.</summary>
internal sealed class M2dVerb : Verb
{
    private readonly InputFileOption _circuit = new("--circuit", "The circuit that was run.") { Required = true };
    private readonly InputFileOption _in = new("--in", "The measurements; by default standard input.");
    private readonly ShotFormatOption _inFormat = new("--in_format", "--in", ShotFormat.ZeroOne);
    private readonly InputFileOption _sweep = new("--sweep", "The sweep bits of each shot. By default all are off.");
    private readonly ShotFormatOption _sweepFormat = new("--sweep_format", "--sweep", ShotFormat.ZeroOne);
    private readonly EventOutputOptions _outputs;
    private readonly SwitchOption _skipReference = new(
        "--skip_reference_sample", "Takes every result to be 0 without noise, and does not simulate the circuit.");
    private readonly SwitchOption _withoutFeedback = new(
        "--ran_without_feedback", "The device left out the gates that results control.");

    public M2dVerb()
        : base("m2d", "Turn raw measurements into detection events and observable flips.")
    {
        DeclareAll(_circuit, _in, _inFormat, _sweep, _sweepFormat);
        _outputs = new(this);
        DeclareAll(_skipReference, _withoutFeedback);
    }

    public override void Run(VerbCall call)
    {
        _outputs.Check(call);
        var circuit = StimCircuit.Load(call.OpenInput(call.Get(_circuit)), VerbCall.InputName(call.Get(_circuit)));
        RecordFile Open(InputFileOption flag, ShotFormatOption format) =>
            new(call.OpenInput(call.Get(flag)), VerbCall.InputName(call.Get(flag)), format.For(call, call.Get(flag)));

        using MeasurementReader shots = new(
            new(circuit, call.Get(_skipReference), call.Get(_withoutFeedback)),
            Open(_in, _inFormat),
            call.Has(_sweep) ? Open(_sweep, _sweepFormat) : null);
        using EventOutputs outputs = _outputs.Create(call, shots.DetectorCount, shots.ObservableCount, shots: 0);

        // A shot's results may be many more than its detectors.
        int size = Bits.ByteCount(circuit.MeasurementCount + shots.DetectorCount + shots.ObservableCount);
        ShotBatch batch = new(shots.DetectorCount, shots.ObservableCount, Math.Clamp((1 << 24) / (1 + size), 1, 1024));
        while (shots.Read(batch))
        {
            call.Interruption.ThrowIfCancellationRequested();
            outputs.Write(batch);
        }

        outputs.Complete();
    }
}
