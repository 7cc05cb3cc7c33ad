using System.CommandLine;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>Runs the paper's protocol on Google's Sycamore archive, piece by piece.</summary>
internal sealed class SycamoreVerb : Verb
{
    private const double DefaultSeconds = 600;

    private readonly Argument<string?> _folder = new("FOLDER")
    {
        Description =
            "The unpacked archive of doi:10.5281/zenodo.6804040, or any part of it. Give it before the flags.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly FolderOption _outDir = new(
        "--out_dir",
        "Where results, models and tables accumulate. A rerun goes on from them, and processes may share it.")
    {
        Required = true,
    };

    private readonly NumberOption<double> _timeLimit = new(
        "--time_limit", "The seconds for each fit, fine-tuning included. The default is 600.", 0.001, 1e7)
    {
        HelpName = "SECONDS",
    };

    private readonly NumberOption<int> _steps = new(
        "--steps", "The optimiser steps of each fit, in place of --time_limit.", 1);
    private readonly NumberOption<int> _threads = CommonOptions.Threads(
        "The threads that train and test. The default is one for each processor, up to 8.");
    private readonly NumberOption<int> _seed = new("--seed", "The seed of each fit. The default is 0.", int.MinValue);
    private readonly ChoiceOption<DiffQecEffort> _effort = CommonOptions.Effort();
    private readonly SwitchOption _tablesOnly = new(
        "--tables_only", "Runs nothing, and rewrites the tables from what --out_dir holds.");
    private readonly SwitchOption _noCheck = ReadingOptions.NoCheck();
    private readonly SycamoreFilters _filters;

    public SycamoreVerb()
        : base(
            "sycamore",
            "Train on one parity of Google's Sycamore data and test on the other, beside the decoders shipped with it.")
    {
        Add(_folder);
        DeclareAll(_outDir, _timeLimit, _steps, _threads, _seed, _effort, _tablesOnly, _noCheck);
        _filters = new SycamoreFilters(this);
    }

    public override void Run(VerbCall call)
    {
        var store = new SycamoreStore(call.Get(_outDir)!);
        if (!call.Get(_tablesOnly))
        {
            RunPieces(call, store);
        }

        call.CreateText(null).Write(store.WriteTables(call.Interruption));
        call.Log($"Wrote {store.MarkdownPath} and {store.CsvPath}.");
    }

    private void RunPieces(VerbCall call, SycamoreStore store)
    {
        if (call.Has(_timeLimit) && call.Has(_steps))
        {
            throw new UsageException("Give --time_limit or --steps, not both.");
        }

        string folder = call.Parsed.GetValue(_folder)
            ?? throw new UsageException("Give the archive's folder: diffqec sycamore FOLDER --out_dir FOLDER.");
        var budget = new SycamoreBudget(
            call.Has(_steps) ? null : call.Get(_timeLimit) ?? DefaultSeconds,
            call.Get(_steps),
            call.Get(_threads) ?? TrainingPlan.DefaultThreads,
            call.Get(_seed) ?? 0)
        {
            Effort = call.Get(_effort) ?? default,
        };
        List<(SycamorePiece Piece, SycamoreExperiment[] Experiments)> work = _filters.Choose(
            call, SycamoreArchive.Find(folder), budget);
        foreach ((SycamorePiece piece, SycamoreExperiment[] experiments) in work)
        {
            Array.ForEach(experiments, experiment => experiment.RequireFiles(piece.Tested));
        }

        int fits = work.Count(
            item => item.Piece.Decoder.Budget is not null && !store.IsFinished(item.Piece, item.Experiments));
        call.Log($"Fits to run: {fits}{(fits > 0 ? $", each with {budget}" : "")}.");
        call.TimeToStop = Timeout.InfiniteTimeSpan;
        var runner = new SycamoreRunner(call, store, budget.Threads, ReadingOptions.Warner(call, _noCheck));
        foreach ((SycamorePiece piece, SycamoreExperiment[] experiments) in work)
        {
            if (runner.Run(piece, experiments) && !piece.Decoder.IsShipped)
            {
                store.WriteTables(call.Interruption);
            }
        }
    }
}
