namespace DiffQec.Cli;

/// <summary>A code at one place on the device, kept in one basis.</summary>
/// <param name="Basis">X or Z.</param>
/// <param name="Distance">The code distance.</param>
/// <param name="Center">The row and column of the middle data qubit, as the archive spells them: 3_5.</param>
internal sealed record SycamoreConfiguration(string Basis, int Distance, string Center)
{
    public override string ToString() => FormattableString.Invariant($"b{Basis}_d{Distance}_center_{Center}");
}
