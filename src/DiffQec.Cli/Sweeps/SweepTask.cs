using System.Text;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>One decoder on one experiment, which is one id in the CSV.</summary>
internal sealed class SweepTask
{
    // It is part of each id. Rows of another version would be neither resumed nor added to.
    private const int Version = 1;

    public SweepTask(SweepCircuit circuit, DetectorErrorModel noise, SweepDecoder decoder)
    {
        (Circuit, Decoder) = (circuit, decoder);
        Dictionary<string, object> metadata = new(circuit.Metadata);
        if (decoder.DiscardBelow is float least)
        {
            metadata["discard_below"] = least;
        }

        SinterRow row = new(0, 0, 0, TimeSpan.Zero, decoder.Name, metadata)
        {
            Identity = $"\ncollect {Version}\n{decoder.Recipe.Name(noise.DetectorCount, noise)}",
        };
        Empty = row with { StoredId = row.StrongId() };
        Stream = SplitMix.Derive(0, Encoding.UTF8.GetBytes($"{noise.Key}\n{circuit.Name}"));
    }

    public SweepCircuit Circuit { get; }

    public SweepDecoder Decoder { get; }

    /// <summary>The task's row before any shot.</summary>
    public SinterRow Empty { get; }

    public string Id => Empty.StrongId();

    /// <summary>With the run's seed it gives the shots, which the decoders of an experiment share.</summary>
    public ulong Stream { get; }

    /// <summary>Reads every experiment, so that a bad one shows before any work is done.</summary>
    /// <param name="circuits">The experiments.</param>
    /// <param name="decoders">The decoders.</param>
    /// <param name="opensDecoders">Whether also to see that each decoder takes each experiment.</param>
    public static List<SweepTask> Plan(List<SweepCircuit> circuits, List<SweepDecoder> decoders, bool opensDecoders)
    {
        List<SweepTask> tasks = [];
        foreach (SweepCircuit circuit in circuits)
        {
            DetectorErrorModel noise = circuit.Load();
            ClassicalDecoders.CheckNoise(noise);
            foreach (SweepDecoder decoder in decoders)
            {
                tasks.Add(new(circuit, noise, decoder));
                using ShotDecoder? opened = opensDecoders ? tasks[^1].Open(noise) : null;
            }
        }

        return [.. tasks.DistinctBy(task => task.Id)];
    }

    public ShotDecoder Open(DetectorErrorModel noise)
    {
        try
        {
            return new(Decoder.Recipe, noise.DetectorCount, noise);
        }
        catch (DiffQecFormatException misfit)
        {
            throw new DiffQecFormatException($"{this}: {misfit.Message}", misfit);
        }
    }

    public override string ToString() => $"{Decoder.Name} on {Circuit.Name}";
}
