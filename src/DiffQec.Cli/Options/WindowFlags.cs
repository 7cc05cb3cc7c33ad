using System.CommandLine;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>The flags that decode each shot in windows.</summary>
internal sealed class WindowFlags(Verb verb)
{
    private const int Auto = 0;

    private readonly Option<int?> _rounds = verb.Declare(new Option<int?>("--window")
    {
        Description = "Decode in windows that each commit this many rounds, so that a shot may have any length.",
        HelpName = "auto|ROUNDS",
        CustomParser = result => result.Tokens[0].Value is var text and not "auto"
            ? NumberOption<int>.Parse(result, text, "--window", 1, WindowOptions.MostRounds)
            : Auto,
    });

    private readonly NumberOption<int> _buffer = verb.Declare(new NumberOption<int>(
        "--window_buffer",
        "The further rounds that a window waits for. The default is half the distance.",
        1,
        WindowOptions.MostRounds));

    /// <summary>Gives null where shots are decoded whole.</summary>
    public WindowOptions? Read(VerbCall call) => call.Get(_rounds) switch
    {
        int rounds => new() { Rounds = rounds == Auto ? null : rounds, BufferRounds = call.Get(_buffer) },
        null => call.Has(_buffer) ? throw new UsageException($"{_buffer.Name} needs {_rounds.Name}.") : null,
    };
}
