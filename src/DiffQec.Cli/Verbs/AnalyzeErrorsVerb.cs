using System.CommandLine;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

internal sealed class AnalyzeErrorsVerb : Verb
{
    private const string DisjointFlag = "--approximate_disjoint_errors";

    private readonly InputFileOption _in = new("--in", "The circuit. Standard input by default.");
    private readonly OutputFileOption _out = new("--out", "The error model. Standard output by default.");
    private readonly SwitchOption _decompose = new(
        "--decompose_errors", "Split errors into parts of at most two detectors, for matching.");
    private readonly SwitchOption _ignoreFailures = new(
        "--ignore_decomposition_failures", "Leave an error whole if it cannot be split.");
    private readonly SwitchOption _blockRemnants = new(
        "--block_decompose_from_introducing_remnant_edges", "Split only into parts that some fault has by itself.");
    private readonly SwitchOption _allowGauges = new(
        "--allow_gauge_detectors", "Give detectors that are random without noise an error of probability 0.5.");
    private readonly SwitchOption _fold = new("--fold_loops", "Write the rounds that repeat as a loop.");
    private readonly Option<double?> _disjoint = new(DisjointFlag)
    {
        Description = "Take cases that exclude each other as independent up to this probability, and refuse "
            + "likelier ones. 1 by default.",
        HelpName = "P",
        Arity = ArgumentArity.ZeroOrOne,
        CustomParser = result =>
            result.Tokens is [var token] ? NumberOption<double>.Parse(result, token.Value, DisjointFlag, 0, 1) : null,
    };

    public AnalyzeErrorsVerb()
        : base("analyze_errors", "Turn a Stim circuit into its detector error model.")
    {
        _in.Aliases.Add("--circuit");
        DeclareAll(_in, _out, _decompose, _ignoreFailures, _blockRemnants, _allowGauges, _disjoint, _fold);
    }

    public override void Run(VerbCall call)
    {
        var options = new ErrorAnalysisOptions
        {
            DecomposeErrors = call.Get(_decompose),
            IgnoreDecompositionFailures = call.Get(_ignoreFailures),
            BlockRemnantEdges = call.Get(_blockRemnants),
            AllowGaugeDetectors = call.Get(_allowGauges),
            DisjointErrorsThreshold = call.Get(_disjoint) ?? 1,
            FoldLoops = call.Get(_fold),
        };
        TextWriter output = call.CreateText(call.Get(_out));
        DetectorErrorModel model =
            StimCircuit.Load(call.OpenInput(call.Get(_in)), VerbCall.InputName(call.Get(_in))).AnalyzeErrors(options);
        (options.FoldLoops ? (Action<TextWriter>)model.SaveFolded : model.Save)(output);
    }
}
