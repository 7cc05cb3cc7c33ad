using System.CommandLine;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>
/// A flag that takes a member of an enum, spelled in snake case unless told otherwise. It is null when absent.
/// </summary>
internal class ChoiceOption<T> : Option<T?>
    where T : struct, Enum
{
    private readonly Func<T, string> _spell;

    public ChoiceOption(string name, string description, Func<T, string>? spell = null)
        : base(name)
    {
        _spell = spell ?? DecoderNames.Spell;
        string spellings = DecoderNames.List(_spell);
        Description = $"{description} One of {spellings}.";
        HelpName = "NAME";
        CustomParser = result =>
        {
            T? choice = DecoderNames.Find(result.Tokens[0].Value, _spell);
            if (choice is null)
            {
                result.AddError($"{name} expects one of {spellings} but got '{result.Tokens[0].Value}'.");
            }

            return choice;
        };
    }

    public string Spell(T choice) => _spell(choice);
}
