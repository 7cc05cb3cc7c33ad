namespace Microsoft.ML.DiffQec;

/// <summary>
/// Weighs the logical classes of a shot under priors of that shot's own, for one thread. While its solutions stay the
/// same, the evidence is a smooth function of the priors, and the tape that it writes is that function's derivative.
/// </summary>
internal interface ISolver
{
    /// <summary>One head's weight of each solved variable. It is valid until the next call.</summary>
    ReadOnlySpan<float> Weigh(scoped in SolverShot shot, int head);

    /// <summary>Solves one shot.</summary>
    /// <param name="shot">The shot.</param>
    /// <param name="heads">The most heads to use.</param>
    /// <param name="evidence">Receives the result.</param>
    /// <param name="tape">If given, receives how the terms of the evidence depend on the corrections.</param>
    void Solve(in SolverShot shot, int heads, ShotEvidence evidence, List<TermSlope>? tape);
}

/// <summary>What a solver knows of one shot.</summary>
internal readonly ref struct SolverShot(
    ReadOnlySpan<byte> syndrome, ReadOnlySpan<float> beliefs, Corrections corrections)
{
    /// <summary>The packed detection events.</summary>
    public ReadOnlySpan<byte> Syndrome { get; } = syndrome;

    /// <summary>Each variable's posterior log-odds, from belief propagation.</summary>
    public ReadOnlySpan<float> Beliefs { get; } = beliefs;

    public Corrections Corrections { get; } = corrections;

    /// <summary>Its values for the model's <see cref="VaryingErrors"/>, or none.</summary>
    public ReadOnlySpan<float> Priors { get; init; }

    /// <summary>For a sum over one basis, the log-odds of its errors or edges without one basis's messages.</summary>
    public ReadOnlySpan<float> Extrinsic { get; init; }

    /// <summary>
    /// For an ensemble: by so many nats, times the spread of the heads that are left, the mean gap must be clear of
    /// zero for those to be skipped. With zero they are skipped only for a far larger gap.
    /// </summary>
    public float Margin { get; init; }
}

/// <summary>A variable's part in one term of the evidence.</summary>
/// <param name="Term">The term.</param>
/// <param name="Variable">The variable.</param>
/// <param name="Head">The head whose solution holds it.</param>
/// <param name="Factor">The term holds minus the variable's weight times this.</param>
/// <param name="Slope">The term's derivative by the variable's log-odds.</param>
internal readonly record struct TermSlope(int Term, int Variable, int Head, float Factor, float Slope);
