using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Microsoft.ML.DiffQec;

/// <summary>Eight lanes: AVX2.</summary>
internal readonly struct Lanes256(Vector256<float> lanes) : ILanes<Lanes256>
{
    private readonly Vector256<float> _lanes = lanes;

    public static int Count => Vector256<float>.Count;

    public static Lanes256 operator +(Lanes256 left, Lanes256 right) => new(left._lanes + right._lanes);

    public static Lanes256 operator -(Lanes256 left, Lanes256 right) => new(left._lanes - right._lanes);

    public static Lanes256 operator *(Lanes256 left, Lanes256 right) => new(left._lanes * right._lanes);

    public static Lanes256 operator /(Lanes256 left, Lanes256 right) => new(left._lanes / right._lanes);

    public static Lanes256 operator ^(Lanes256 left, Lanes256 right) => new(left._lanes ^ right._lanes);

    public static Lanes256 All(float value) => new(Vector256.Create(value));

    public static Lanes256 MultiplyAdd(Lanes256 left, Lanes256 right, Lanes256 addend) =>
        new(Vector256.MultiplyAddEstimate(left._lanes, right._lanes, addend._lanes));

    public static Lanes256 Min(Lanes256 left, Lanes256 right) => new(Vector256.MinNative(left._lanes, right._lanes));

    public static Lanes256 Max(Lanes256 left, Lanes256 right) => new(Vector256.MaxNative(left._lanes, right._lanes));

    public static Lanes256 Log(Lanes256 value) => new(Vector256.Log(value._lanes));

    public static Lanes256 BySign(Lanes256 sign, Lanes256 negative, Lanes256 positive) => new(
        Avx.IsSupported
            ? Avx.BlendVariable(positive._lanes, negative._lanes, sign._lanes)
            : Vector256.ConditionalSelect(Vector256.IsNegative(sign._lanes), negative._lanes, positive._lanes));

    public static Lanes256 RoughLog(Lanes256 value) => new(Vector256.ConvertToSingle(value._lanes.AsInt32()));

    public static Lanes256 RoughExp(Lanes256 value) => new(Vector256.ConvertToInt32Native(value._lanes).AsSingle());

    public static Lanes256 Order(int mask) => new((Vector256<int>.Indices ^ Vector256.Create(mask)).AsSingle());

    public static Lanes256 SignOfBit(int bit) => new((Vector256<int>.Indices << (31 - bit)).AsSingle());

    public static Lanes256 Permute(Lanes256 value, Lanes256 order) =>
        new(Vector256.ShuffleNative(value._lanes, order._lanes.AsInt32()));

    public static float Sum(Lanes256 value) => Vector256.Sum(value._lanes);
}
