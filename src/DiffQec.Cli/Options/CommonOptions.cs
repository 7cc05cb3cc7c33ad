using System.CommandLine;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>Single flags that several verbs take, so that each is spelled, bounded and described once.</summary>
internal static class CommonOptions
{
    private const int MostThreads = 1024;

    public static NumberOption<int> Threads(string description) => new("--threads", description, 1, MostThreads);

    /// <summary>Sinter's name for the threads, with its word for the default.</summary>
    public static Option<int?> Processes() => new("--processes", "--threads")
    {
        Description = "The threads that sample and decode. The default, auto, is one for each processor.",
        HelpName = "N",
        CustomParser = result => result.Tokens[0].Value is var text and not "auto"
            ? NumberOption<int>.Parse(result, text, "--processes", 1, MostThreads)
            : Environment.ProcessorCount,
    };

    public static NumberOption<float> DiscardBelow() =>
        new("--discard_below", "Discard the shots whose confidence is below this.", 0, 1);

    public static NumberOption<int> ReverseSteps() =>
        new(
            "--reverse_steps",
            "The reverse diffusion steps. The default is the model's: 1 for one observable and 16 for several.",
            1, 32);

    public static ChoiceOption<DiffQecEffort> Effort() =>
        new("--effort", "Accuracy against time, for a model with a cascade. The default is the model's, or balanced.");

    public static NumberOption<int> Detectors(string description) =>
        new("--detectors", description, 1, ErrorModelLimits.Detectors);

    public static SwitchOption AppendedObservables() =>
        new("--in_includes_appended_observables", "Each record of --in ends with its observables.");
}
