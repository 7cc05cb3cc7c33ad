namespace Microsoft.ML.DiffQec;

internal enum RecordKind
{
    Events,
    Measurements,
    SweepBits,
}

/// <summary>The bits of one record of a shot file: detectors, then observables, with no padding between them.</summary>
internal readonly record struct RecordLayout(int Detectors, int Observables)
{
    /// <summary>What the first bits are, where they are not detectors.</summary>
    public RecordKind Kind { get; init; }

    public int BitCount => Detectors + Observables;

    public int Bytes => Bits.ByteCount(BitCount);

    /// <summary>The usual reasons for a record of another length, to end a message with.</summary>
    public string Advice =>
        Kind != RecordKind.Events ? "Check the file's format, and that the circuit is the one that was run."
        : Detectors == 0 && Observables > 0
            ? "Check the file's format, and that it holds the observables of this experiment."
        : "Check the file's format, that it belongs to this experiment, and whether observables are appended. "
            + "Raw measurements go in --measurements_in, or through m2d.";

    /// <summary>The letter that names those bits in the dets format and in a header.</summary>
    public char Letter => Kind == RecordKind.Events ? 'D' : 'M';

    /// <summary>The tool's flag for the format of such a file.</summary>
    public string FormatFlag => Kind switch
    {
        RecordKind.Measurements => "--measurements_in_format (in m2d, --in_format)",
        RecordKind.SweepBits => "--sweep_format",
        _ => Detectors == 0 ? "--obs_in_format" : "--in_format",
    };

    /// <summary>Cuts a packed record in two at the bit where its observables begin.</summary>
    public void Split(ReadOnlySpan<byte> record, Span<byte> syndrome, Span<byte> label)
    {
        record[..syndrome.Length].CopyTo(syndrome);
        if (Detectors % 8 != 0)
        {
            syndrome[^1] &= (byte)((1 << (Detectors % 8)) - 1);
        }

        label.Clear();
        for (int observable = 0; observable < Observables; observable++)
        {
            if (Bits.Get(record, Detectors + observable))
            {
                Bits.Set(label, observable);
            }
        }
    }

    /// <summary>The inverse of <see cref="Split"/>.</summary>
    public void Join(ReadOnlySpan<byte> syndrome, ReadOnlySpan<byte> label, Span<byte> record)
    {
        syndrome.CopyTo(record);
        record[syndrome.Length..].Clear();
        foreach (int observable in Bits.Ones(label))
        {
            Bits.Set(record, Detectors + observable);
        }
    }

    /// <summary>Such as "25 bits (24 detectors and 1 observable)".</summary>
    public override string ToString() => Counted(BitCount, "bit") + (
        Kind != RecordKind.Events
            ? $" ({Counted(Detectors, Kind == RecordKind.SweepBits ? "sweep bit" : "measurement")})"
        : Observables == 0 ? $" ({Counted(Detectors, "detector")})"
        : Detectors == 0 ? $" ({Counted(Observables, "observable")})"
        : $" ({Counted(Detectors, "detector")} and {Counted(Observables, "observable")})");

    private static string Counted(int count, string noun) =>
        FormattableString.Invariant($"{count} {noun}{(count == 1 ? "" : "s")}");
}
