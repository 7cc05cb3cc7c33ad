namespace DiffQec.Cli;

/// <summary>A command line that cannot be carried out. The message names the flag and says what to do.</summary>
internal sealed class UsageException(string message) : Exception(message);
