using System.Numerics.Tensors;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Finds the error model of a circuit with its outermost loops kept. A loop is followed back until what each fault
/// would flip repeats, as in Stim (Gidney, arXiv:2103.02202). Then the circuit is analysed with just enough passes that
/// one period in the middle feels neither end, and that period becomes the model's loop.
/// </summary>
internal static class LoopFolder
{
    // A loop that has not repeated by then is unrolled.
    private const int MostPasses = 256;

    /// <summary>Gives null if no loop repeats soon enough, or if one that is too large to unroll does not.</summary>
    public static FoldedModel? Fold(StimCircuit circuit, ErrorAnalysisOptions options)
    {
        if (FindLoops(circuit, options) is not [_, ..] loops)
        {
            return null;
        }

        CircuitInstruction[] instructions = [.. circuit.Instructions];
        loops.ForEach(loop => instructions[loop.Index] = instructions[loop.Index] with { Repetitions = loop.Kept });
        int detectors = circuit.DetectorCount - loops.Sum(loop => (loop.Repeats - 1) * loop.Shift);
        StimCircuit shortened = new(circuit.Name, instructions, detectors, circuit.ObservableCount);
        DetectorErrorModel model = ErrorModelAssembler.Analyze(shortened, options);

        // Every pass would add to an error that no detector sees.
        return Enumerable.Range(0, model.ErrorCount).Any(error => model.Detectors[error].IsEmpty)
            ? null
            : Lengthen(model, loops, circuit.DetectorCount) with { TooLarge = circuit.TooLarge };
    }

    /// <summary>The loops that can be folded, in order.</summary>
    private static List<Loop>? FindLoops(StimCircuit circuit, ErrorAnalysisOptions options)
    {
        (CircuitAnalyzer analyzer, List<Loop> loops) = (new(circuit, options) { SkipsNoise = true }, []);
        double size = 0;
        for (int index = circuit.Instructions.Length - 1; index >= 0; index--)
        {
            CircuitInstruction instruction = circuit.Instructions[index];
            double ofOnePass = CircuitInstruction.Count(instruction.Body, line => line.Size);
            if ((size += ofOnePass * Math.Min(instruction.Repetitions, MostPasses)) > CircuitLimits.Size
                && circuit.TooLarge is not null)
            {
                return null;
            }

            (Loop? loop, long passed) = Follow(analyzer, instruction, index, circuit);
            if (loop is null && (size += ofOnePass * (instruction.Repetitions - passed)) > CircuitLimits.Size
                && circuit.TooLarge is not null)
            {
                return null;
            }

            analyzer.Pass(instruction.Gate.Kind != GateKind.Repeat ? [instruction]
                : passed == instruction.Repetitions ? []
                : [instruction with { Repetitions = instruction.Repetitions - passed }]);
            loops.InsertRange(0, loop is null ? [] : [loop]);
        }

        analyzer.PassStart();
        return loops;
    }

    /// <summary>Goes back through a loop, and gives how many of its passes it has gone through or skipped.</summary>
    private static (Loop? Loop, long Passed) Follow(
        CircuitAnalyzer analyzer, CircuitInstruction loop, int index, StimCircuit circuit)
    {
        static double Detectors(CircuitInstruction[] block) =>
            CircuitInstruction.Count(block, line => line.Gate.Kind == GateKind.Detector ? 1 : 0);

        int each = (int)Detectors(loop.Body);
        (List<int[]> states, int reach) = ([], 0);
        for (; each > 0 && states.Count < Math.Min(loop.Repetitions, MostPasses); analyzer.Pass(loop.Body))
        {
            (int[] state, int farthest) = analyzer.Describe();
            reach = Math.Max(reach, farthest);
            if (states.FindIndex(earlier => earlier.AsSpan().SequenceEqual(state)) is not (>= 0 and int first))
            {
                states.Add(state);
                continue;
            }

            // An error has faults from so many passes before its first detector, and parts from so many after.
            (int period, int span) = (states.Count - first, (reach / each) + 2);
            long kept = span + period + (2 * span) + first;
            long periods = (loop.Repetitions - kept) / period;
            if (periods <= 0)
            {
                break;
            }

            double[] shift = new double[CircuitLimits.Arguments];
            for (int axis = 0; axis < shift.Length; axis++)
            {
                shift[axis] = period * CircuitInstruction.Count(loop.Body, line =>
                    line.Gate.Kind == GateKind.ShiftCoordinates ? line.Arguments.ElementAtOrDefault(axis) : 0);
            }

            analyzer.Skip((int)(periods * period * each));
            int start = (int)Detectors(circuit.Instructions[..index]) + (span * each);
            return (
                new(index, loop.Repetitions - (periods * period), start, period * each, shift, (int)periods + 1),
                states.Count + (periods * period));
        }

        return (null, states.Count);
    }

    /// <summary>Puts the periods of the shortened model in loops, and moves what comes after each.</summary>
    private static FoldedModel Lengthen(DetectorErrorModel model, List<Loop> loops, int detectorCount)
    {
        ErrorModelBuilder builder = new(model.Name, ErrorModelLimits.FoldedDetectors);
        RepeatBlock whole = new(1, default);
        (int next, int offset, double[] moved) = (0, 0, new double[CircuitLimits.Arguments]);
        RepeatBlock.Position Here() => new(builder.ErrorCount, builder.PlacementCount);

        void CopyUpTo(int end)
        {
            for (int error = 0; error < model.ErrorCount; error++)
            {
                if (model.Detectors[error][0] >= next && model.Detectors[error][0] + offset < end)
                {
                    foreach (int part in model.Parts[error])
                    {
                        int[] detectors = Array.ConvertAll([.. model.PartDetectors[part]], (int at) => at + offset);
                        builder.AddPart(detectors, model.PartObservables[part]);
                    }

                    builder.EndError(model.Probabilities[error], model.Effects.Lines[error]);
                }
            }

            for (; next + offset < end; next++)
            {
                double[] coordinates = [.. model.Coordinates(next)];
                TensorPrimitives.Add(coordinates, moved.AsSpan(0, coordinates.Length), coordinates);
                builder.DeclareDetector(next + offset, coordinates);
            }
        }

        foreach (Loop loop in loops)
        {
            CopyUpTo(loop.Start);
            RepeatBlock block = new(loop.Repeats, Here()) { FirstDetector = loop.Start, DetectorShift = loop.Shift };
            CopyUpTo(loop.Start + loop.Shift);
            (block.End, block.LastDetector) = (Here(), builder.DetectorCount - 1);
            loop.CoordinateShift.CopyTo(block.CoordinateShift, 0);
            whole.Inner.Add(block);
            offset += (loop.Repeats - 1) * loop.Shift;
            TensorPrimitives.MultiplyAdd(loop.CoordinateShift, loop.Repeats - 1, moved, moved);
        }

        CopyUpTo(detectorCount);
        whole.End = Here();
        if (model.ObservableCount > 0)
        {
            builder.DeclareObservable(model.ObservableCount - 1);
        }

        return new(builder.Build(), whole);
    }

    /// <param name="Index">Its place among the circuit's instructions.</param>
    /// <param name="Kept">The passes that the shortened circuit has.</param>
    /// <param name="Start">The first detector of the model's loop, in the long circuit.</param>
    /// <param name="Shift">The detectors of a period.</param>
    /// <param name="CoordinateShift">What a period adds to each coordinate.</param>
    /// <param name="Repeats">The passes of the model's loop.</param>
    private sealed record Loop(int Index, long Kept, int Start, int Shift, double[] CoordinateShift, int Repeats);
}
