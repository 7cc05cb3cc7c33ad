using System.CommandLine;
using System.Globalization;

namespace DiffQec.Cli;

/// <summary>The command line as a function of its arguments and streams.</summary>
internal static class Tool
{
    /// <summary>The verbs, in the order that the help lists them.</summary>
    public static Verb[] Verbs() =>
    [
        new TrainVerb(),
        new PredictVerb(),
        new CountMistakesVerb(),
        new CollectVerb(),
        new PlotVerb(),
        new ExplainVerb(),
        new ReportVerb(),
        new InfoVerb(),
        new ExportOnnxVerb(),
        new ScoreVerb(),
        new MergeVerb(),
        new SubmitVerb(),
        new GenVerb(),
        new AnalyzeErrorsVerb(),
        new SampleDemVerb(),
        new SampleVerb(),
        new M2dVerb(),
        new ClassifyVerb(),
        new FitDemVerb(),
        new ExperimentVerb(),
        new SycamoreVerb(),
    ];

    /// <returns>An <see cref="ExitCode"/>.</returns>
    public static int Run(
        IReadOnlyList<string> arguments, StandardStreams streams, CancellationToken interruption = default)
    {
        var root = new RootCommand("Trains and runs decoders for quantum error correction.") { HelpName = "diffqec" };
        root.Directives.Clear();
        foreach (Verb verb in Verbs())
        {
            root.Add(verb);
        }

        // Without a token replacer, a path that starts with @ stays a path.
        ParseResult parsed = root.Parse(
            WithHelpAsFlag(arguments),
            new ParserConfiguration { EnablePosixBundling = false, ResponseFileTokenReplacer = null });
        using var call = new VerbCall(parsed, streams, interruption);
        try
        {
            Dispatch(parsed, call);
            call.CommitOutputs();
            return ExitCode.Done;
        }
        catch (Exception failure)
        {
            return ExitCode.Report(failure, streams.Error);
        }
    }

    /// <summary>No arguments and Stim's <c>help VERB</c> both mean <c>--help</c>.</summary>
    private static IReadOnlyList<string> WithHelpAsFlag(IReadOnlyList<string> arguments) =>
        arguments is [] or ["help", ..] ? [.. arguments.Skip(1), "--help"] : arguments;

    private static void Dispatch(ParseResult parsed, VerbCall call)
    {
        if (parsed.Errors.Count > 0)
        {
            throw new UsageException(ParseFailure.Describe(parsed));
        }

        if (parsed.Action is not null)
        {
            parsed.Invoke(
                new InvocationConfiguration { Output = call.CreateText(null), EnableDefaultExceptionHandler = false });
            return;
        }

        FileChecks.Check(parsed, call.Streams);
        RunUntilInterrupted((Verb)parsed.CommandResult.Command, call);
    }

    /// <summary>The verb has a thread of its own, so that Ctrl-C also ends one that is blocked on a pipe.</summary>
    private static void RunUntilInterrupted(Verb verb, VerbCall call)
    {
        Task running = Task.Factory.StartNew(
            () =>
            {
                CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
                verb.Run(call);
            },
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default);
        WaitHandle finished = ((IAsyncResult)running).AsyncWaitHandle;
        WaitHandle.WaitAny([finished, call.Interruption.WaitHandle]);
        if (finished.WaitOne(call.TimeToStop))
        {
            running.GetAwaiter().GetResult();
        }

        // Ctrl-C also ends the process that feeds us, so an input that seemed complete may not have been.
        call.Interruption.ThrowIfCancellationRequested();
    }
}
