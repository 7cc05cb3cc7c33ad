namespace Microsoft.ML.DiffQec;

/// <summary>
/// A vector of floats, so that one kernel serves every vector width. Lanes mix only in <see cref="Permute"/> and
/// <see cref="Sum"/>. No operand may be NaN.
/// </summary>
internal interface ILanes<T>
    where T : unmanaged, ILanes<T>
{
    static abstract int Count { get; }

    static abstract T operator +(T left, T right);

    static abstract T operator -(T left, T right);

    static abstract T operator *(T left, T right);

    static abstract T operator /(T left, T right);

    /// <summary>The exclusive-or of the bits, which multiplies the signs.</summary>
    static abstract T operator ^(T left, T right);

    static abstract T All(float value);

    static abstract T MultiplyAdd(T left, T right, T addend);

    static abstract T Min(T left, T right);

    static abstract T Max(T left, T right);

    static abstract T Log(T value);

    /// <summary>
    /// <paramref name="negative"/> where the sign bit of <paramref name="sign"/> is set, else
    /// <paramref name="positive"/>.
    /// </summary>
    static abstract T BySign(T sign, T negative, T positive);

    /// <summary>
    /// A positive float's bits, read as a number: 2^23 (127 + log2 value), joined by straight lines between
    /// powers of two.
    /// </summary>
    static abstract T RoughLog(T value);

    /// <summary>The inverse of <see cref="RoughLog"/>.</summary>
    static abstract T RoughExp(T value);

    /// <summary>Each lane's number, exclusive-or <paramref name="mask"/>, as the bits of an integer.</summary>
    static abstract T Order(int mask);

    /// <summary>Each lane's sign is that bit of its number.</summary>
    static abstract T SignOfBit(int bit);

    /// <summary>Gives each lane the value of the one that an <see cref="Order"/> names for it.</summary>
    static abstract T Permute(T value, T order);

    static abstract float Sum(T value);
}

/// <summary>The scale of <see cref="ILanes{T}.RoughLog"/>.</summary>
internal static class RoughLogarithm
{
    public const float OfOne = 127 << 23;

    /// <summary>How much it grows when the natural logarithm grows by one.</summary>
    public const float Unit = (1 << 23) / 0.6931472f;
}
