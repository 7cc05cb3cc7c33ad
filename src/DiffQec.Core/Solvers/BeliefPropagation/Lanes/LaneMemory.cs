using System.Runtime.CompilerServices;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// The scratch memory of belief propagation and the trellis: one block for each thread, however many experiments the
/// thread decodes.
/// </summary>
internal static class LaneMemory
{
    private const int CacheLine = 64;

    [ThreadStatic]
    private static float[]? _block;

    /// <summary>
    /// Room for so many floats, aligned to a cache line and not cleared. It is valid until the thread's next call.
    /// </summary>
    public static unsafe void* Reserve(long floatCount)
    {
        int length = checked((int)(floatCount + (CacheLine / sizeof(float))));
        if (_block is null || _block.Length < length)
        {
            _block = GC.AllocateUninitializedArray<float>(length, pinned: true);
        }

        return (void*)(((nint)Unsafe.AsPointer(ref _block[0]) + CacheLine - 1) & -CacheLine);
    }
}
