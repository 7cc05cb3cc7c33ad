using System.CommandLine;

namespace DiffQec.Cli;

/// <summary>A flag that takes no value.</summary>
internal sealed class SwitchOption : Option<bool>
{
    public SwitchOption(string name, string description)
        : base(name)
    {
        Description = description;
        Arity = ArgumentArity.Zero;
    }
}
