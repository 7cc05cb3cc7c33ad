using System.Diagnostics;
using System.Runtime.InteropServices;
using DiffQec.Cli;

long firstSignal = 0;
using var interruption = new CancellationTokenSource();
using var onInterrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Interrupt);
using var onTerminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Interrupt);
return Tool.Run(args, StandardStreams.OfProcess(), interruption.Token);

// The first signal asks the verb to stop, and a later one is left to end the process. Wrappers such as `timeout` and
// `dotnet run` deliver one signal twice, so a repeat within half a second still counts as the first.
void Interrupt(PosixSignalContext signal)
{
    Interlocked.CompareExchange(ref firstSignal, Stopwatch.GetTimestamp(), 0);
    signal.Cancel = Stopwatch.GetElapsedTime(firstSignal) < TimeSpan.FromSeconds(0.5);
    interruption.Cancel();
}
