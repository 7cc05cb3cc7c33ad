namespace DiffQec.Cli.Tests;

/// <summary>A fact that needs Linux and, if one is given, a shell command that succeeds there.</summary>
internal sealed class LinuxFactAttribute : FactAttribute
{
    public LinuxFactAttribute(string? probe = null, string? needs = null) =>
        Skip = !OperatingSystem.IsLinux() ? "This needs Linux."
            : probe is not null && ToolProcess.Shell(probe).ExitCode != 0 ? $"This needs {needs}."
            : null;
}
