namespace Microsoft.ML.DiffQec;

/// <summary>A Pauli operator without its sign, so that the product of two is their exclusive or.</summary>
[Flags]
internal enum Pauli : byte
{
    I = 0,
    X = 1,
    Z = 2,
    Y = X | Z,
}

internal static class PauliAlgebra
{
    public static bool Anticommutes(this Pauli first, Pauli second) =>
        first != Pauli.I && second != Pauli.I && first != second;

    /// <summary>An operator that turns one eigenstate of the basis into the other.</summary>
    public static Pauli Flipper(this Pauli basis) => basis == Pauli.X ? Pauli.Z : Pauli.X;

    /// <summary>The operator that a letter names in either case; any other character gives the identity.</summary>
    public static Pauli FromLetter(char letter) => letter switch
    {
        'X' or 'x' => Pauli.X,
        'Y' or 'y' => Pauli.Y,
        'Z' or 'z' => Pauli.Z,
        _ => Pauli.I,
    };

    /// <summary>
    /// Packs a product over a few qubits, such as "XZ", at two bits a qubit with the first qubit lowest.
    /// </summary>
    public static int Pack(string letters) =>
        letters.Select((letter, qubit) => (int)FromLetter(letter) << (2 * qubit)).Sum();
}
