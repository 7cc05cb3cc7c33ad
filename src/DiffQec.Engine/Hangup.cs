using System.Runtime.InteropServices;

namespace DiffQec.Engine;

/// <summary>Ends the process when Python dies, even in the middle of a long batch.</summary>
internal static partial class Hangup
{
    /// <summary>On Windows the process ends only when it next reads.</summary>
    public static void ExitWhenInputCloses()
    {
        if (!OperatingSystem.IsWindows())
        {
            new Thread(Watch) { IsBackground = true }.Start();
        }
    }

    /// <summary>A plain exit would run ONNX Runtime's destructors under a thread that is still using it.</summary>
    public static void Exit()
    {
        if (!OperatingSystem.IsWindows())
        {
            ExitAtOnce(0);
        }
    }

    private static void Watch()
    {
        // With no event asked for, poll returns for a closed pipe, and below zero for a signal.
        PollRequest standardInput = default;
        while (Poll(ref standardInput, 1, timeout: -1) < 0)
        {
            Thread.Sleep(1);
        }

        Exit();
    }

    [LibraryImport("libc", EntryPoint = "poll")]
    private static partial int Poll(ref PollRequest request, nuint count, int timeout);

    [LibraryImport("libc", EntryPoint = "_exit")]
    private static partial void ExitAtOnce(int code);

    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct PollRequest(int Descriptor, short Events, short ReturnedEvents);
}
