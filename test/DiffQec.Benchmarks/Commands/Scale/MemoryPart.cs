using System.Globalization;

namespace DiffQec.Benchmarks;

/// <summary>
/// A sweep of surface-code memories, under code-capacity depolarizing noise or under circuit noise with d rounds. The
/// tool's collect and plot do the work, and leave their files in the folder of the models.
/// </summary>
internal sealed class MemoryPart(ScaleStudy study, bool circuitNoise)
{
    private readonly string _name = circuitNoise ? "circuit" : "capacity";

    public void Run()
    {
        int[] distances = study.List(study.Flags.Distances, circuitNoise ? [7, 11, 17] : [5, 9, 13, 17]);
        double[] strengths = study.List(
            study.Flags.Strengths, circuitNoise ? [0.005] : [0.075, 0.09, 0.105, 0.12, 0.135]);
        string stem = Path.Combine(study.ModelFolder, $"{_name}-seed{study.Run.Get(study.Flags.Seed)}");
        foreach (int distance in distances)
        {
            string[] decoder =
                study.Run.Get(study.Flags.Pretrained) ? ["diffqec"] : ["--models", Train(distance, strengths)];
            Console.WriteLine(Peer.Tool.Run(
            [
                "collect", "--distances", $"{distance}", circuitNoise ? "--uniform" : "--code_capacity",
                .. strengths.Select(strength => strength.ToString(CultureInfo.InvariantCulture)),
                "--decoders", "correlated_matching", "matching", .. decoder,
                "--max_shots", $"{study.Shots(20_000)}", "--seed", $"{(uint)study.Run.Get(study.Flags.Seed)}",
                "--processes", $"{study.Threads}", "--save_resume_filepath", $"{stem}.csv",
            ]).Error);
        }

        Console.WriteLine(Peer.Tool.Run("plot", "--in", $"{stem}.csv", "--out", $"{stem}.svg").Error);
    }

    private string Train(int distance, double[] strengths)
    {
        int[] distances = study.List(study.Flags.TrainDistances, distance);
        strengths = study.List(study.Flags.TrainStrengths, strengths);
        string name = $"{_name}_d{ScaleStudy.Join(distances)}_p{ScaleStudy.Join(strengths)}";
        study.Model(name, () => distances.SelectMany(own => strengths.Select(strength => Noise(own, strength))));
        return study.PathOf(name);
    }

    private DetectorErrorModel Noise(int distance, double strength) =>
        (circuitNoise
                ? StimCircuit.SurfaceCodeMemory(distance, distance, CircuitNoise.Uniform(strength))
                : StimCircuit.CodeCapacity(distance, strength))
            .ToErrorModel();
}
