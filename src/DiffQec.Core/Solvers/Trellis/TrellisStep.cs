namespace Microsoft.ML.DiffQec;

/// <summary>What a step does to the table, whose index holds the parity of each open detector and observable.</summary>
internal enum StepKind : byte
{
    /// <summary>Sums over a variable.</summary>
    Mix,

    /// <summary>Sums over a detector's last variable, if any, and keeps the half that fits the shot.</summary>
    Close,

    /// <summary>
    /// The same where that variable is another detector's first. The new detector's parity is then the variable's
    /// value, so it takes over the bit and the table need not grow.
    /// </summary>
    HandOver,

    /// <summary>Only rescales, so that a long run of mixes cannot overflow.</summary>
    Rescale,
}

/// <param name="Kind">What it does.</param>
/// <param name="Variable">The variable that it sums over, or -1.</param>
/// <param name="Mask">The bits of the index that the variable flips, less one that is handed over.</param>
/// <param name="Detector">The detector that it closes.</param>
/// <param name="Bit">That detector's bit of the index.</param>
/// <param name="Width">The bits that have been in use so far.</param>
internal readonly record struct TrellisStep(StepKind Kind, int Variable, int Mask, int Detector, byte Bit, byte Width);
