using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// What multiplies an entry, and the one that a variable pairs it with, where one bit of the index is clear and set.
/// </summary>
internal readonly record struct StepWeights(float OwnIfClear, float OtherIfClear, float OwnIfSet, float OtherIfSet);

/// <summary>What a pass gives for each of its two mixes, and for its last step where that is another kind.</summary>
internal readonly record struct PassSums(float First, float Second, float Last);

/// <summary>A choice that the compiler makes, so that a loop does not.</summary>
internal interface IChoice
{
    static abstract bool IsSo { get; }
}

internal readonly struct Yes : IChoice
{
    public static bool IsSo => true;
}

internal readonly struct No : IChoice
{
    public static bool IsSo => false;
}

/// <summary>
/// One pass over a shot's table, whose lowest bits lie across the lanes of a vector. Going back, it also gives the sum
/// over the entries of the forward table times each variable's term.
/// </summary>
/// <typeparam name="T">The vectors. A table has at least two.</typeparam>
/// <typeparam name="TBack">Whether the pass goes back.</typeparam>
/// <param name="source">The table before it.</param>
/// <param name="target">The table after it, which may be the same.</param>
/// <param name="forward">Going back, the forward pass's source.</param>
/// <param name="size">The entries of each.</param>
internal readonly unsafe struct TrellisPass<T, TBack>(float* source, float* target, float* forward, int size)
    where T : unmanaged, ILanes<T>
    where TBack : struct, IChoice
{
    private const MethodImplOptions Kernel = MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining;

    /// <summary>target[i] = source[i] + odds × source[i ^ mask].</summary>
    public float Mix(int mask, float odds) =>
        mask < T.Count ? Mix<Yes, Yes>(mask, odds)
        : Permutes(mask) ? Mix<Yes, No>(mask, odds)
        : Mix<No, No>(mask, odds);

    /// <summary>Two mixes for the loads and stores of one. They must pair vectors, and not the same ones.</summary>
    public PassSums MixTwo(int first, float firstOdds, int second, float secondOdds) =>
        MixTwo<No>(first, firstOdds, second, secondOdds, Highest(second), default);

    /// <summary>
    /// The same, joined with a <see cref="Weigh(int, int, in StepWeights, float)"/> of no mask that follows them. Its
    /// bit must lie across the lanes or be in one of their masks. Going back, its term comes from the forward table
    /// after it, so the one before it is never stored.
    /// </summary>
    public PassSums MixTwoAndWeigh(
        int first, float x, int second, float y, int bit, in StepWeights by, float floor, float* after)
    {
        (T clear, T set) = Halves(bit, by.OwnIfClear + by.OtherIfClear, by.OwnIfSet + by.OtherIfSet);
        (T off, T on) = Halves(bit, by.OtherIfClear > 0 ? 1 : 0, by.OtherIfSet > 0 ? 1 : 0);
        (bool right, bool below) = ((first >> bit & 1) != 0, (second >> bit & 1) != 0);
        T* factors = stackalloc T[]
        {
            clear, right ? set : clear, below ? set : clear, right != below ? set : clear,
            off, right ? on : off, below ? on : off, right != below ? on : off,
        };
        int pivot = 1 << bit < T.Count ? Highest(second) : 1 << bit;
        return MixTwo<Yes>(first, x, second, y, pivot, new(factors, floor, after));
    }

    /// <summary>target[i] = own × source[i] + other × source[i ^ mask] + floor. Forward, gives their sum.</summary>
    public float Weigh(int mask, int bit, in StepWeights by, float floor)
    {
        (T ownIfClear, T otherIfClear) = (T.All(by.OwnIfClear), T.All(by.OtherIfClear));
        (T ownIfSet, T otherIfSet) = (T.All(by.OwnIfSet), T.All(by.OtherIfSet));
        int apart = mask & -T.Count;
        if (1 << bit < T.Count)
        {
            T isSet = T.SignOfBit(bit);
            (T own, T other) = (T.BySign(isSet, ownIfSet, ownIfClear), T.BySign(isSet, otherIfSet, otherIfClear));
            return Weigh(mask, (Highest(Math.Max(apart, T.Count)), 0, 0), own, other, own, other, floor);
        }

        // The first vector of each pair has the bit clear and the second has it set, unless the mask pairs like with
        // like. Then each half of the table is a pass of its own.
        if (apart == 0 || (apart >> bit & 1) != 0)
        {
            return Weigh(mask, (1 << bit, 0, 0), ownIfClear, otherIfClear, ownIfSet, otherIfSet, floor);
        }

        (int pivot, int half) = (Highest(apart), 1 << bit);
        return Weigh(mask, (pivot, half, 0), ownIfClear, otherIfClear, ownIfClear, otherIfClear, floor)
            + Weigh(mask, (pivot, half, half), ownIfSet, otherIfSet, ownIfSet, otherIfSet, floor);
    }

    /// <summary>Vectors with one value where a bit of the index is clear, and another where it is set.</summary>
    private static (T Clear, T Set) Halves(int bit, float ifClear, float ifSet)
    {
        T mixed = T.BySign(T.SignOfBit(bit), T.All(ifSet), T.All(ifClear));
        return 1 << bit < T.Count ? (mixed, mixed) : (T.All(ifClear), T.All(ifSet));
    }

    private static bool Permutes(int mask) => (mask & (T.Count - 1)) != 0;

    private static int Highest(int bits) => 1 << BitOperations.Log2((uint)bits);

    private static nint Bytes(int entries) => (nint)entries * sizeof(float);

    /// <summary>The next larger offset that has no bits but these, and after the last one zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static nint Next(nint offset, nint free) => (offset - free) & free;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ref T At(float* table, nint offset) => ref *(T*)((byte*)table + offset);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Permute<TPermutes>(T value, T order)
        where TPermutes : struct, IChoice => TPermutes.IsSo ? T.Permute(value, order) : value;

    /// <summary>The bits of a vector's offset, less some bits of the index.</summary>
    private nint AllBut(int bits) => Bytes((size - T.Count) & ~bits);

    [MethodImpl(Kernel)]
    private float Mix<TPermutes, TWithin>(int mask, float odds)
        where TPermutes : struct, IChoice
        where TWithin : struct, IChoice
    {
        float* from = source, to = target, before = forward;
        (T order, T factor, T sum) = (T.Order(mask & (T.Count - 1)), T.All(odds), T.All(0));
        int vectors = TWithin.IsSo ? T.Count : mask & -T.Count;
        (nint apart, nint free, nint i) = (Bytes(vectors), AllBut(Highest(vectors)), 0);
        do
        {
            nint j = i ^ apart;
            T a = At(from, i), b = At(from, j);
            T toA = Permute<TPermutes>(TWithin.IsSo ? a : b, order);
            T toB = Permute<TPermutes>(TWithin.IsSo ? b : a, order);
            At(to, i) = T.MultiplyAdd(toA, factor, a);
            At(to, j) = T.MultiplyAdd(toB, factor, b);
            if (TBack.IsSo)
            {
                sum += T.MultiplyAdd(At(before, i), toA, At(before, j) * toB);
            }
        }
        while ((i = Next(i, free)) != 0);

        return TBack.IsSo ? odds * T.Sum(sum) : 0;
    }

    private PassSums MixTwo<TScales>(int first, float x, int second, float y, int pivot, Scaling scaling)
        where TScales : struct, IChoice =>
        (Permutes(first), Permutes(second)) switch
        {
            (true, true) => MixTwo<TScales, Yes, Yes>(first, x, second, y, pivot, scaling),
            (true, false) => MixTwo<TScales, Yes, No>(first, x, second, y, pivot, scaling),
            (false, true) => MixTwo<TScales, No, Yes>(first, x, second, y, pivot, scaling),
            _ => MixTwo<TScales, No, No>(first, x, second, y, pivot, scaling),
        };

    [MethodImpl(Kernel)]
    private PassSums MixTwo<TScales, TFirst, TSecond>(
        int first, float firstOdds, int second, float secondOdds, int pivot, Scaling scaling)
        where TScales : struct, IChoice
        where TFirst : struct, IChoice
        where TSecond : struct, IChoice
    {
        float* from = source, to = target, before = forward;
        (T firstOrder, T secondOrder) = (T.Order(first & (T.Count - 1)), T.Order(second & (T.Count - 1)));
        (T x, T y, T firstSum, T secondSum) = (T.All(firstOdds), T.All(secondOdds), T.All(0), T.All(0));

        // The two masks join four vectors, of which just one has both pivots clear.
        (int across, int down) = (first & -T.Count, second & -T.Count);
        int other = Highest((across & pivot) == 0 ? across : (down & pivot) == 0 ? down : across ^ down);
        (nint right, nint below, nint free, nint i) = (Bytes(across), Bytes(down), AllBut(pivot | other), 0);
        T* factors = scaling.Factors;
        float* after = scaling.After;
        (T least, T lastSum) = (T.All(scaling.Floor), T.All(0));
        do
        {
            nint j = i ^ right, k = i ^ below, l = j ^ below;
            T a = At(from, i), b = At(from, j), c = At(from, k), d = At(from, l);
            if (TScales.IsSo && TBack.IsSo)
            {
                T part = T.MultiplyAdd(a * factors[4], At(after, i), b * factors[5] * At(after, j));
                part = T.MultiplyAdd(c * factors[6], At(after, k), part);
                lastSum += T.MultiplyAdd(d * factors[7], At(after, l), part);
                (a, b) = (T.MultiplyAdd(a, factors[0], least), T.MultiplyAdd(b, factors[1], least));
                (c, d) = (T.MultiplyAdd(c, factors[2], least), T.MultiplyAdd(d, factors[3], least));
            }

            T toA = Permute<TFirst>(b, firstOrder), toB = Permute<TFirst>(a, firstOrder);
            T toC = Permute<TFirst>(d, firstOrder), toD = Permute<TFirst>(c, firstOrder);
            (a, b) = (T.MultiplyAdd(toA, x, a), T.MultiplyAdd(toB, x, b));
            (c, d) = (T.MultiplyAdd(toC, x, c), T.MultiplyAdd(toD, x, d));
            if (TBack.IsSo)
            {
                T part = At(before, i) * T.MultiplyAdd(Permute<TSecond>(toC, secondOrder), y, toA);
                part = T.MultiplyAdd(At(before, j), T.MultiplyAdd(Permute<TSecond>(toD, secondOrder), y, toB), part);
                part = T.MultiplyAdd(At(before, k), T.MultiplyAdd(Permute<TSecond>(toA, secondOrder), y, toC), part);
                part = T.MultiplyAdd(At(before, l), T.MultiplyAdd(Permute<TSecond>(toB, secondOrder), y, toD), part);
                firstSum += part;
            }

            (toA, toB) = (Permute<TSecond>(c, secondOrder), Permute<TSecond>(d, secondOrder));
            (toC, toD) = (Permute<TSecond>(a, secondOrder), Permute<TSecond>(b, secondOrder));
            if (TBack.IsSo)
            {
                T part = T.MultiplyAdd(At(before, i), toA, At(before, j) * toB);
                secondSum += T.MultiplyAdd(At(before, k), toC, T.MultiplyAdd(At(before, l), toD, part));
            }

            a = T.MultiplyAdd(toA, y, a);
            b = T.MultiplyAdd(toB, y, b);
            c = T.MultiplyAdd(toC, y, c);
            d = T.MultiplyAdd(toD, y, d);
            if (TScales.IsSo && !TBack.IsSo)
            {
                a = T.MultiplyAdd(a, factors[0], least);
                b = T.MultiplyAdd(b, factors[1], least);
                c = T.MultiplyAdd(c, factors[2], least);
                d = T.MultiplyAdd(d, factors[3], least);
                lastSum += a + b + (c + d);
            }

            At(to, i) = a;
            At(to, j) = b;
            At(to, k) = c;
            At(to, l) = d;
        }
        while ((i = Next(i, free)) != 0);

        return new(
            TBack.IsSo ? firstOdds * T.Sum(firstSum) : 0,
            TBack.IsSo ? secondOdds * T.Sum(secondSum) : 0,
            TScales.IsSo ? T.Sum(lastSum) : 0);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private float Weigh(int mask, (int, int, int) pairs, T ownA, T otherA, T ownB, T otherB, float floor) =>
        (Permutes(mask), mask < T.Count) switch
        {
            (true, true) => Weigh<Yes, Yes>(mask, pairs, ownA, otherA, ownB, otherB, floor),
            (true, false) => Weigh<Yes, No>(mask, pairs, ownA, otherA, ownB, otherB, floor),
            (false, true) => Weigh<No, Yes>(mask, pairs, ownA, otherA, ownB, otherB, floor),
            _ => Weigh<No, No>(mask, pairs, ownA, otherA, ownB, otherB, floor),
        };

    // The first of a pair has the pivot clear, and any fixed bit as the value has it.
    [MethodImpl(Kernel)]
    private float Weigh<TPermutes, TWithin>(
        int mask, (int Pivot, int Fixed, int Value) pairs, T ownA, T otherA, T ownB, T otherB, float floor)
        where TPermutes : struct, IChoice
        where TWithin : struct, IChoice
    {
        float* from = source, to = target, before = forward;
        (T order, T least, T sum) = (T.Order(mask & (T.Count - 1)), T.All(floor), T.All(0));
        nint apart = Bytes(TWithin.IsSo ? pairs.Pivot : mask & -T.Count), value = Bytes(pairs.Value);
        (nint free, nint offset) = (AllBut(pairs.Pivot | pairs.Fixed), 0);
        do
        {
            nint i = offset | value, j = i ^ apart;
            T a = At(from, i), b = At(from, j);
            T toA = T.MultiplyAdd(Permute<TPermutes>(TWithin.IsSo ? a : b, order), otherA, least);
            T toB = T.MultiplyAdd(Permute<TPermutes>(TWithin.IsSo ? b : a, order), otherB, least);
            At(to, i) = a = T.MultiplyAdd(a, ownA, toA);
            At(to, j) = b = T.MultiplyAdd(b, ownB, toB);
            sum += TBack.IsSo ? T.MultiplyAdd(At(before, i), toA, At(before, j) * toB) : a + b;
        }
        while ((offset = Next(offset, free)) != 0);

        return T.Sum(sum);
    }

    /// <summary>A factor for each of four vectors, and then where in each the variable has fired.</summary>
    private readonly struct Scaling(T* factors, float floor, float* after)
    {
        public T* Factors { get; } = factors;

        public float* After { get; } = after;

        public float Floor { get; } = floor;
    }
}
