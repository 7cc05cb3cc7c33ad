using System.Globalization;
using System.Numerics.Tensors;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Writes a model in Stim's text format. Numbers take the fewest digits that read back to the same value.
/// </summary>
internal static class ErrorModelWriter
{
    /// <param name="model">The model, or with <paramref name="loops"/> the first pass of each.</param>
    /// <param name="writer">Receives the text.</param>
    /// <param name="loops">The whole model as a loop of one pass.</param>
    public static void Write(DetectorErrorModel model, TextWriter writer, RepeatBlock? loops = null)
    {
        Shift shift = new();
        if (loops is not null)
        {
            WriteBody(model, writer, loops, shift, "");
        }
        else
        {
            WriteErrors(model, writer, 0..model.ErrorCount, 0, "");
            foreach (int detector in model.Placements.Placed)
            {
                Declare(writer, "detector", model.Coordinates(detector), 'D', detector);
            }
        }

        // The counts follow from the largest indices, so those need a line if nothing has mentioned them.
        int lastDetector = model.DetectorCount - 1;
        if (lastDetector >= shift.Detectors
            && model.Coordinates(lastDetector).IsEmpty
            && !model.PartDetectors.Items.Contains(lastDetector))
        {
            Declare(writer, "detector", [], 'D', lastDetector - shift.Detectors);
        }

        int lastObservable = model.ObservableCount - 1;
        if (lastObservable >= 0 && !model.PartObservables.Items.Contains(lastObservable))
        {
            Declare(writer, "logical_observable", [], 'L', lastObservable);
        }
    }

    private static void WriteBody(
        DetectorErrorModel model, TextWriter writer, RepeatBlock block, Shift shift, string indent)
    {
        RepeatBlock.Position from = block.Start;
        foreach (RepeatBlock loop in block.Inner)
        {
            WriteStretch(model, writer, (from, loop.Start), shift, indent);
            WriteShift(writer, (int)loop.FirstDetector - shift.Detectors, [], indent);
            shift.Detectors = (int)loop.FirstDetector;
            double[] before = [.. shift.Coordinates];
            writer.Write(string.Create(CultureInfo.InvariantCulture, $"{indent}repeat {loop.Repetitions} {{\n"));
            WriteBody(model, writer, loop, shift, indent + "    ");

            // The loops inside have made part of a pass's shift.
            double[] rest = [.. loop.CoordinateShift.Select((by, axis) => before[axis] + by - shift.Coordinates[axis])];
            WriteShift(
                writer,
                (int)(loop.FirstDetector + loop.DetectorShift - shift.Detectors),
                rest.AsSpan(..(Array.FindLastIndex(rest, by => by != 0) + 1)),
                indent + "    ");
            writer.Write($"{indent}}}\n");
            shift.Detectors = (int)(loop.FirstDetector + (loop.Repetitions * loop.DetectorShift));
            TensorPrimitives.MultiplyAdd(loop.CoordinateShift, loop.Repetitions, before, shift.Coordinates);
            from = loop.End;
        }

        WriteStretch(model, writer, (from, block.End), shift, indent);
    }

    private static void WriteStretch(
        DetectorErrorModel model,
        TextWriter writer,
        (RepeatBlock.Position From, RepeatBlock.Position To) stretch,
        Shift shift,
        string indent)
    {
        WriteErrors(model, writer, stretch.From.Error..stretch.To.Error, shift.Detectors, indent);
        for (int placement = stretch.From.Placement; placement < stretch.To.Placement; placement++)
        {
            double[] coordinates = [.. model.Placements.OfDeclaration(placement)];
            TensorPrimitives.Subtract(coordinates, shift.Coordinates.AsSpan(0, coordinates.Length), coordinates);
            int detector = model.Placements.Detectors[placement] - shift.Detectors;
            Declare(writer, indent + "detector", coordinates, 'D', detector);
        }
    }

    private static void WriteErrors(DetectorErrorModel model, TextWriter writer, Range errors, int shift, string indent)
    {
        int[] partStarts = model.Effects.PartStarts;
        for (int error = errors.Start.Value; error < errors.End.Value; error++)
        {
            writer.Write(indent);
            writer.Write("error");
            WriteArguments(writer, [model.Probabilities[error]]);
            for (int part = partStarts[error]; part < partStarts[error + 1]; part++)
            {
                writer.Write(part > partStarts[error] ? " ^" : "");
                WriteTargets(writer, 'D', model.PartDetectors[part], shift);
                WriteTargets(writer, 'L', model.PartObservables[part]);
            }

            writer.Write('\n');
        }
    }

    private static void WriteShift(TextWriter writer, int detectors, ReadOnlySpan<double> coordinates, string indent)
    {
        if (detectors != 0 || !coordinates.IsEmpty)
        {
            writer.Write(indent + "shift_detectors");
            WriteArguments(writer, coordinates);
            writer.Write(string.Create(CultureInfo.InvariantCulture, $" {detectors}\n"));
        }
    }

    private static void Declare(
        TextWriter writer, string instruction, ReadOnlySpan<double> arguments, char kind, int index)
    {
        writer.Write(instruction);
        WriteArguments(writer, arguments);
        WriteTargets(writer, kind, [index]);
        writer.Write('\n');
    }

    private static void WriteArguments(TextWriter writer, ReadOnlySpan<double> arguments)
    {
        Span<char> text = stackalloc char[32];
        for (int position = 0; position < arguments.Length; position++)
        {
            writer.Write(position == 0 ? "(" : ", ");
            arguments[position].TryFormat(text, out int length, provider: CultureInfo.InvariantCulture);
            text[..length].Replace('E', 'e');
            writer.Write(text[..length]);
        }

        writer.Write(arguments.IsEmpty ? "" : ")");
    }

    private static void WriteTargets(TextWriter writer, char kind, ReadOnlySpan<int> indices, int shift = 0)
    {
        Span<char> text = stackalloc char[16];
        text[0] = ' ';
        text[1] = kind;
        foreach (int index in indices)
        {
            (index - shift).TryFormat(text[2..], out int length, provider: CultureInfo.InvariantCulture);
            writer.Write(text[..(2 + length)]);
        }
    }

    /// <summary>What the shifts that have been written add to the lines that follow, in a loop's first pass.</summary>
    private sealed class Shift
    {
        public int Detectors { get; set; }

        public double[] Coordinates { get; } = new double[ErrorModelLimits.CoordinatesOfOneDetector];
    }
}
