using System.Globalization;

namespace Microsoft.ML.DiffQec;

/// <summary>One line of a circuit, or a whole REPEAT block.</summary>
/// <param name="Gate">What it does.</param>
/// <param name="Tag">The text between its square brackets, still escaped.</param>
/// <param name="Arguments">The numbers between its parentheses.</param>
/// <param name="Targets">What it acts on.</param>
/// <param name="Line">Its line in the source, from 1.</param>
internal sealed record CircuitInstruction(
    CircuitGate Gate, string Tag, double[] Arguments, CircuitTarget[] Targets, long Line)
{
    public long Repetitions { get; init; }

    public CircuitInstruction[] Body { get; init; } = [];

    /// <summary>How many results one run of this line adds to the measurement record.</summary>
    public int MeasurementCount => Gate.Measures ? Targets.Count(target => !target.Joined) / Gate.Width : 0;

    /// <summary>Whether it is a loop of so many rounds that its error model should keep it.</summary>
    public bool IsLongLoop =>
        Repetitions >= 2 * FoldedModel.LongLoop && Count(Body, line => line.Gate.Kind == GateKind.Detector ? 1 : 0) > 0;

    /// <summary>What one run of this line counts toward <see cref="CircuitLimits.Size"/>.</summary>
    public int Size => 1 + Arguments.Length + Targets.Length;

    /// <summary>The sum of something over each run of each line, found without unrolling.</summary>
    public static double Count(CircuitInstruction[] block, Func<CircuitInstruction, double> amount) => block.Sum(line =>
        amount(line) + (line.Gate.Kind == GateKind.Repeat ? line.Repetitions * Count(line.Body, amount) : 0));

    /// <summary>
    /// The instructions in the order in which they run, or in the opposite order, with every REPEAT unrolled.
    /// </summary>
    public static IEnumerable<CircuitInstruction> Unroll(CircuitInstruction[] block, bool backwards = false)
    {
        Stack<(CircuitInstruction[] Block, int Done, long PassesLeft)> outer = [];
        (int done, long passesLeft) = (0, 1);
        while (true)
        {
            if (done < block.Length)
            {
                CircuitInstruction instruction = block[backwards ? block.Length - 1 - done : done];
                done++;
                if (instruction.Gate.Kind == GateKind.Repeat)
                {
                    outer.Push((block, done, passesLeft));
                    (block, done, passesLeft) = (instruction.Body, 0, instruction.Repetitions);
                }
                else
                {
                    yield return instruction;
                }
            }
            else if (--passesLeft > 0)
            {
                done = 0;
            }
            else if (outer.Count > 0)
            {
                (block, done, passesLeft) = outer.Pop();
            }
            else
            {
                yield break;
            }
        }
    }

    /// <summary>The same loops, with another line in the place of each.</summary>
    public static CircuitInstruction[] Rewrite(
        CircuitInstruction[] block, Func<CircuitInstruction, CircuitInstruction> change) => Array.ConvertAll(
        block,
        line => line.Gate.Kind == GateKind.Repeat ? line with { Body = Rewrite(line.Body, change) } : change(line));

    /// <summary>One more than the largest target of these kinds, or 0.</summary>
    public static int TargetCount(CircuitInstruction[] block, TargetKinds kinds)
    {
        int count = 0;
        foreach (CircuitInstruction line in block)
        {
            count = Math.Max(count, TargetCount(line.Body, kinds));
            foreach (CircuitTarget target in line.Targets)
            {
                count = (target.Kind & kinds) == 0 ? count : Math.Max(count, target.Value + 1);
            }
        }

        return count;
    }

    /// <summary>The targets of the one application of the gate that starts at a place.</summary>
    public ReadOnlySpan<CircuitTarget> OperationAt(int start)
    {
        int end = start + Gate.Width;
        while (end < Targets.Length && Targets[end].Joined)
        {
            end++;
        }

        return Targets.AsSpan(start..end);
    }

    public static void Write(CircuitInstruction[] block, TextWriter writer, string indent = "")
    {
        foreach (CircuitInstruction instruction in block)
        {
            instruction.Write(writer, indent);
        }
    }

    private void Write(TextWriter writer, string indent)
    {
        writer.Write(Tag.Length == 0 ? indent + Gate.Name : $"{indent}{Gate.Name}[{Tag}]");
        if (Arguments.Length > 0)
        {
            IEnumerable<string> numbers = Arguments.Select(argument => argument.ToString(CultureInfo.InvariantCulture));
            writer.Write($"({string.Join(", ", numbers)})");
        }

        foreach (CircuitTarget target in Targets)
        {
            writer.Write(target.Joined ? '*' : ' ');
            writer.Write(target.ToString());
        }

        if (Gate.Kind == GateKind.Repeat)
        {
            writer.Write(string.Create(CultureInfo.InvariantCulture, $" {Repetitions} {{\n"));
            Write(Body, writer, indent + "    ");
            writer.Write(indent + "}");
        }

        writer.Write('\n');
    }
}
