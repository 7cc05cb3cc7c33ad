using System.Runtime.Intrinsics;

namespace Microsoft.ML.DiffQec;

/// <summary>Sixteen lanes: AVX-512.</summary>
internal readonly struct Lanes512(Vector512<float> lanes) : ILanes<Lanes512>
{
    private readonly Vector512<float> _lanes = lanes;

    public static int Count => Vector512<float>.Count;

    public static Lanes512 operator +(Lanes512 left, Lanes512 right) => new(left._lanes + right._lanes);

    public static Lanes512 operator -(Lanes512 left, Lanes512 right) => new(left._lanes - right._lanes);

    public static Lanes512 operator *(Lanes512 left, Lanes512 right) => new(left._lanes * right._lanes);

    public static Lanes512 operator /(Lanes512 left, Lanes512 right) => new(left._lanes / right._lanes);

    public static Lanes512 operator ^(Lanes512 left, Lanes512 right) => new(left._lanes ^ right._lanes);

    public static Lanes512 All(float value) => new(Vector512.Create(value));

    public static Lanes512 MultiplyAdd(Lanes512 left, Lanes512 right, Lanes512 addend) =>
        new(Vector512.MultiplyAddEstimate(left._lanes, right._lanes, addend._lanes));

    public static Lanes512 Min(Lanes512 left, Lanes512 right) => new(Vector512.MinNative(left._lanes, right._lanes));

    public static Lanes512 Max(Lanes512 left, Lanes512 right) => new(Vector512.MaxNative(left._lanes, right._lanes));

    public static Lanes512 Log(Lanes512 value) => new(Vector512.Log(value._lanes));

    public static Lanes512 BySign(Lanes512 sign, Lanes512 negative, Lanes512 positive) =>
        new(Vector512.ConditionalSelect(Vector512.IsNegative(sign._lanes), negative._lanes, positive._lanes));

    public static Lanes512 RoughLog(Lanes512 value) => new(Vector512.ConvertToSingle(value._lanes.AsInt32()));

    public static Lanes512 RoughExp(Lanes512 value) => new(Vector512.ConvertToInt32Native(value._lanes).AsSingle());

    public static Lanes512 Order(int mask) => new((Vector512<int>.Indices ^ Vector512.Create(mask)).AsSingle());

    public static Lanes512 SignOfBit(int bit) => new((Vector512<int>.Indices << (31 - bit)).AsSingle());

    public static Lanes512 Permute(Lanes512 value, Lanes512 order) =>
        new(Vector512.ShuffleNative(value._lanes, order._lanes.AsInt32()));

    public static float Sum(Lanes512 value) => Vector512.Sum(value._lanes);
}
