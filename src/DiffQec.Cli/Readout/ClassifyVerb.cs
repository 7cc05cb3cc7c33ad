using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>Turns points of the I/Q plane into soft measurements.</summary>
internal sealed class ClassifyVerb : Verb
{
    private readonly InputFileOption _circuit = new("--circuit", "The circuit that was run.") { Required = true };
    private readonly InputFileOption _calibration = new(
        "--calibration", "Calibration shots in CSV or .npy. A row has a qubit, its state (0, 1 or 2), I and Q.")
    {
        Required = true,
    };

    private readonly InputFileOption _in = new(
        "--in", "I and Q of each measurement, with a row for each shot, in CSV or .npy; by default standard input.");
    private readonly OutputFileOption _out = new(
        "--out", "Receives each outcome's probability of being 1, as CSV or .npy; by default standard output.");

    public ClassifyVerb()
        : base("classify", "Turn analog readout into soft measurements, by a fit to calibration shots.") =>
        DeclareAll(_circuit, _calibration, _in, _out);

    public override void Run(VerbCall call)
    {
        var circuit = StimCircuit.Load(call.OpenInput(call.Get(_circuit)), VerbCall.InputName(call.Get(_circuit)));
        string calibration = VerbCall.InputName(call.Get(_calibration));
        Dictionary<int, ReadoutClassifier> fitted =
            Calibration.Fit(call.OpenInput(call.Get(_calibration)), calibration);
        MeasuredResult[] results = MeasuredResult.List(circuit);
        ReadoutClassifier[] classifiers =
        [
            .. results.Select((result, index) => fitted.GetValueOrDefault(result.Qubit)
                ?? throw new DiffQecFormatException(result.Qubit < 0
                    ? $"{circuit.Name}: measurement {index} is not of one qubit, so it has no point to classify."
                    : $"{calibration} has no shots of qubit {result.Qubit}, which {circuit.Name} measures.")),
        ];
        ValueLayout layout = new(2 * results.Length, $"I and Q of each measurement of {circuit.Name}", false);
        var points = ValueReader.Open(call.OpenInput(call.Get(_in)), VerbCall.InputName(call.Get(_in)), layout);
        ValueWriter output = new(call.CreateOutput(call.Get(_out)), call.Get(_out), results.Length);
        float[] values = new float[Math.Max(1, (1 << 16) / layout.Width) * layout.Width];
        for (int count; (count = points.Read(values) * results.Length) > 0; output.Write(values.AsSpan(0, count)))
        {
            call.Interruption.ThrowIfCancellationRequested();
            for (int index = 0; index < count; index++)
            {
                int result = index % results.Length;
                values[index] = results[result].Reading(
                    classifiers[result].Classify(new(values[2 * index], values[(2 * index) + 1])));
            }
        }

        output.Complete();
    }
}
