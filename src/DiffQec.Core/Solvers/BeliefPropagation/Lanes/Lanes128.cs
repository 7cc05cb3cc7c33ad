using System.Runtime.Intrinsics;

namespace Microsoft.ML.DiffQec;

/// <summary>Four lanes: Arm's Neon, or SSE.</summary>
internal readonly struct Lanes128(Vector128<float> lanes) : ILanes<Lanes128>
{
    private readonly Vector128<float> _lanes = lanes;

    public static int Count => Vector128<float>.Count;

    public static Lanes128 operator +(Lanes128 left, Lanes128 right) => new(left._lanes + right._lanes);

    public static Lanes128 operator -(Lanes128 left, Lanes128 right) => new(left._lanes - right._lanes);

    public static Lanes128 operator *(Lanes128 left, Lanes128 right) => new(left._lanes * right._lanes);

    public static Lanes128 operator /(Lanes128 left, Lanes128 right) => new(left._lanes / right._lanes);

    public static Lanes128 operator ^(Lanes128 left, Lanes128 right) => new(left._lanes ^ right._lanes);

    public static Lanes128 All(float value) => new(Vector128.Create(value));

    public static Lanes128 MultiplyAdd(Lanes128 left, Lanes128 right, Lanes128 addend) =>
        new(Vector128.MultiplyAddEstimate(left._lanes, right._lanes, addend._lanes));

    public static Lanes128 Min(Lanes128 left, Lanes128 right) => new(Vector128.MinNative(left._lanes, right._lanes));

    public static Lanes128 Max(Lanes128 left, Lanes128 right) => new(Vector128.MaxNative(left._lanes, right._lanes));

    public static Lanes128 Log(Lanes128 value) => new(Vector128.Log(value._lanes));

    public static Lanes128 BySign(Lanes128 sign, Lanes128 negative, Lanes128 positive) =>
        new(Vector128.ConditionalSelect(Vector128.IsNegative(sign._lanes), negative._lanes, positive._lanes));

    public static Lanes128 RoughLog(Lanes128 value) => new(Vector128.ConvertToSingle(value._lanes.AsInt32()));

    public static Lanes128 RoughExp(Lanes128 value) => new(Vector128.ConvertToInt32Native(value._lanes).AsSingle());

    public static Lanes128 Order(int mask) => new((Vector128<int>.Indices ^ Vector128.Create(mask)).AsSingle());

    public static Lanes128 SignOfBit(int bit) => new((Vector128<int>.Indices << (31 - bit)).AsSingle());

    public static Lanes128 Permute(Lanes128 value, Lanes128 order) =>
        new(Vector128.ShuffleNative(value._lanes, order._lanes.AsInt32()));

    public static float Sum(Lanes128 value) => Vector128.Sum(value._lanes);
}
