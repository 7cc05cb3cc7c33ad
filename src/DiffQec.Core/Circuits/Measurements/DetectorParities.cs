using System.Runtime.InteropServices;

namespace Microsoft.ML.DiffQec;

/// <summary>Each detector and then each observable, as a constant plus some measurements and sweep bits.</summary>
/// <param name="Measurements">The measurements of each.</param>
/// <param name="SweepBits">The sweep bits of each.</param>
/// <param name="Constants">The parity of those measurements in the reference sample.</param>
internal sealed record DetectorParities(IndexLists Measurements, IndexLists SweepBits, bool[] Constants)
{
    public static DetectorParities Of(StimCircuit circuit, bool skipsReference, bool ranWithoutFeedback)
    {
        IndexLists measurements = ranWithoutFeedback ? WithFeedbackInlined(circuit) : AsDeclared(circuit);
        circuit = ranWithoutFeedback ? circuit.Rewrite(WithoutFeedback) : circuit;
        bool[] reference = skipsReference ? new bool[circuit.MeasurementCount] : ReferenceSample.Of(circuit);
        bool[] constants = new bool[measurements.Count];
        for (int output = 0; output < constants.Length; output++)
        {
            foreach (int measurement in measurements[output])
            {
                constants[output] ^= reference[measurement];
            }
        }

        return new(measurements, FindSweepBits(circuit, measurements), constants);
    }

    private static IndexLists AsDeclared(StimCircuit circuit)
    {
        (IndexLists.Builder lists, List<int> own, int results) = (new(), [], 0);
        var observables = new List<int>?[circuit.ObservableCount];
        foreach (CircuitInstruction line in CircuitInstruction.Unroll(circuit.Unrollable))
        {
            results += line.MeasurementCount;
            if (line.Gate.Kind is GateKind.Detector or GateKind.Observable)
            {
                own.Clear();
                List<int> list = line.Gate.Kind == GateKind.Detector ? own : observables[(int)line.Arguments[0]] ??= [];
                foreach (CircuitTarget target in line.Targets)
                {
                    list.AddRange(target.Kind == TargetKinds.Record ? [results - target.Value] : []);
                }

                if (list == own)
                {
                    lists.Add(Parity.Reduce(CollectionsMarshal.AsSpan(own)));
                }
            }
        }

        Array.ForEach(observables, list => lists.Add(Parity.Reduce(CollectionsMarshal.AsSpan(list))));
        return lists.Build();
    }

    /// <summary>What a result would have flipped through feedback, it is now a part of.</summary>
    public static IndexLists WithFeedbackInlined(StimCircuit circuit)
    {
        IndexLists.Builder outputs = new();
        int shift = Symptoms.FirstObservable - circuit.DetectorCount;
        foreach (int[] symptoms in CircuitAnalyzer.FindResultSymptoms(circuit))
        {
            outputs.Add(Array.ConvertAll(symptoms, at => at < Symptoms.FirstObservable ? at : at - shift));
        }

        return outputs.Build().Transpose(circuit.DetectorCount + circuit.ObservableCount);
    }

    private static CircuitInstruction WithoutFeedback(CircuitInstruction line) =>
        line.Gate is { Kind: GateKind.Clifford, Width: 2 }
            ? line with
            {
                Targets =
                [
                    .. line.Targets.Chunk(2)
                        .Where(pair => pair[0].Kind != TargetKinds.Record && pair[1].Kind != TargetKinds.Record)
                        .SelectMany(pair => pair),
                ],
            }
            : line;

    /// <summary>Runs the circuit with one sweep bit set in each frame.</summary>
    private static IndexLists FindSweepBits(StimCircuit circuit, IndexLists measurements)
    {
        (IndexLists.Builder outputs, PauliFrames frames) = (new(), new(circuit));
        (ulong[] flipped, List<int>[] ofRuns) = (new ulong[measurements.Count], new List<int>[64]);
        for (int first = 0; first < circuit.SweepBitCount; first += 64)
        {
            frames.Clear();
            Array.Clear(frames.Sweeps);
            Array.Clear(flipped);
            int runs = Math.Min(64, circuit.SweepBitCount - first);
            for (int run = 0; run < runs; run++)
            {
                (frames.Sweeps[first + run], ofRuns[run]) = (1UL << run, []);
            }

            Run(circuit, frames, flipped.AsSpan(circuit.DetectorCount));
            for (int output = 0; output < flipped.Length; output++)
            {
                foreach (int measurement in measurements[output])
                {
                    flipped[output] ^= frames.Results[measurement];
                }

                for (ulong left = flipped[output]; left != 0; left &= left - 1)
                {
                    ofRuns[ulong.TrailingZeroCount(left)].Add(output);
                }
            }

            Array.ForEach(ofRuns[..runs], list => outputs.Add(CollectionsMarshal.AsSpan(list)));
        }

        return outputs.Build().Transpose(measurements.Count);
    }

    /// <summary>Gives what the frames do to the Pauli targets of each observable.</summary>
    private static void Run(StimCircuit circuit, PauliFrames frames, Span<ulong> observables)
    {
        foreach (CircuitInstruction line in CircuitInstruction.Unroll(circuit.Unrollable))
        {
            CircuitGate gate = line.Gate;
            bool acts = gate.IsUnitary || gate.Collapses || gate.Measures;
            for (int start = 0; start < line.Targets.Length && (acts || gate.Kind == GateKind.Observable);)
            {
                ReadOnlySpan<CircuitTarget> targets = line.OperationAt(start);
                start += targets.Length;
                if (acts)
                {
                    frames.Run(gate, targets);
                }
                else if (targets[0].Kind == TargetKinds.Pauli)
                {
                    observables[(int)line.Arguments[0]] ^= frames.Anticommuting(targets, Pauli.I);
                }
            }
        }
    }
}
