using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>The flags of every verb that reads shots.</summary>
internal sealed class ReadingOptions(Verb verb)
{
    private readonly ChoiceOption<ShotHalf> _half = verb.Declare(
        new ChoiceOption<ShotHalf>("--half", "Take alternate shots of each file alone. The first shot is even."));

    private readonly SwitchOption _noCheck = verb.Declare(NoCheck());

    public static SwitchOption NoCheck() =>
        new("--no_shot_check", "Do not compare the first shots with the noise model.");

    /// <summary>What receives the warnings of the check, or null if it is off.</summary>
    public static Action<string>? Warner(VerbCall call, SwitchOption noCheck) => call.Get(noCheck)
        ? null
        : message => call.Log($"Warning: {message} If they are right, {noCheck.Name} turns this check off.");

    public bool Halves(VerbCall call) => call.Has(_half);

    public ShotHalf? Half(VerbCall call) => call.Get(_half);

    public BatchScoringOptions Apply(VerbCall call, BatchScoringOptions options) =>
        options with { Half = call.Get(_half), Warn = Warner(call, _noCheck) };

    public void Apply(VerbCall call, ShotReader reader, DetectorErrorModel? noise)
    {
        reader.Half = call.Get(_half);
        reader.Check = noise is not null && Warner(call, _noCheck) is { } warn ? new(noise, reader.Name, warn) : null;
    }
}
