namespace Microsoft.ML.DiffQec;

/// <summary>The fallback for processors with no vector unit.</summary>
internal readonly struct OneLane(float lane) : ILanes<OneLane>
{
    private readonly float _lane = lane;

    public static int Count => 1;

    private int Pattern => BitConverter.SingleToInt32Bits(_lane);

    public static OneLane operator +(OneLane left, OneLane right) => new(left._lane + right._lane);

    public static OneLane operator -(OneLane left, OneLane right) => new(left._lane - right._lane);

    public static OneLane operator *(OneLane left, OneLane right) => new(left._lane * right._lane);

    public static OneLane operator /(OneLane left, OneLane right) => new(left._lane / right._lane);

    public static OneLane operator ^(OneLane left, OneLane right) =>
        new(BitConverter.Int32BitsToSingle(left.Pattern ^ right.Pattern));

    public static OneLane All(float value) => new(value);

    public static OneLane MultiplyAdd(OneLane left, OneLane right, OneLane addend) =>
        new(float.MultiplyAddEstimate(left._lane, right._lane, addend._lane));

    public static OneLane Min(OneLane left, OneLane right) => new(float.MinNative(left._lane, right._lane));

    public static OneLane Max(OneLane left, OneLane right) => new(float.MaxNative(left._lane, right._lane));

    public static OneLane Log(OneLane value) => new(MathF.Log(value._lane));

    public static OneLane BySign(OneLane sign, OneLane negative, OneLane positive) =>
        sign.Pattern < 0 ? negative : positive;

    public static OneLane RoughLog(OneLane value) => new(value.Pattern);

    public static OneLane RoughExp(OneLane value) => new(BitConverter.Int32BitsToSingle((int)value._lane));

    public static OneLane Order(int mask) => default;

    public static OneLane SignOfBit(int bit) => default;

    public static OneLane Permute(OneLane value, OneLane order) => value;

    public static float Sum(OneLane value) => value._lane;
}
