using System.CommandLine;
using System.Globalization;

namespace DiffQec.Benchmarks;

/// <summary>The flags of <see cref="ScaleBenchmark"/>. A list takes several values after one flag.</summary>
internal sealed class ScaleFlags(Command command)
{
    public Option<string> Models { get; } = Add(
        command,
        new Option<string>("--models") { Required = true },
        "The folder that keeps the models. One that is there is reused.");

    public Option<string?> Model { get; } = Add(
        command, new Option<string?>("--model"), "A trained model to test, in place of the part's own.");

    public Option<bool> Pretrained { get; } = Add(
        command,
        new Option<bool>("--pretrained"),
        "Memory and reference: tests the pretrained model, in place of the part's own.");

    public Option<int> TimeLimit { get; } = Number(command, "--time_limit", "The seconds for each fit.", 600);

    public Option<int?> Steps { get; } = Add(
        command, new Option<int?>("--steps"), "The optimiser steps of each fit, in place of --time_limit.");

    public Option<int> Threads { get; } = Number(
        command, "--threads", "The threads that train and test. Times a shot are always for one.", 2);

    public Option<int> Seed { get; } = Number(
        command, "--seed", "The seed of the fits and of the test shots, which are drawn apart.", 0);

    public Option<string?> TrainFlags { get; } = Add(
        command,
        new Option<string?>("--train_flags"),
        "More flags for diffqec train, as in --train_flags=\"--width 24\".");

    public Option<int?> Shots { get; } = Add(
        command,
        new Option<int?>("--shots"),
        "The test shots for each row: by default 20,000 for memory, 2,000 for mirror circuits, "
            + "200 for bicycle_144_12_12, and all of another reference set.");

    public Option<int> TimedShots { get; } = Number(
        command, "--timed_shots", "The shots that our decoders are timed on.", 256);

    public Option<int?> TesseractShots { get; } = Add(
        command,
        new Option<int?>("--tesseract_shots"),
        "The shots that Tesseract decodes: by default all of a depth's, and 20 to time it on a reference set. "
            + "Of bicycle_144_12_12 it decodes all. 0 leaves it out.");

    public Option<string?> TesseractData { get; } = Add(
        command,
        new Option<string?>("--tesseract_data"),
        "Reference: the testdata folder of Tesseract's repository, which bicycle_144_12_12 needs.");

    public Option<bool> NoGuide { get; } = Add(
        command, new Option<bool>("--no_guide"), "Leaves out the untrained guide.");

    public Option<int[]> Distances { get; } = List<int>(
        command, "--distances", "Memory: by default 5 9 13 17 for capacity, and 7 11 17 for circuit.");

    public Option<double[]> Strengths { get; } = List<double>(
        command, "--strengths", "Memory: by default 0.075 0.09 0.105 0.12 0.135 for capacity, and 0.005 for circuit.");

    public Option<int[]> TrainDistances { get; } = List<int>(
        command, "--train_distances", "Memory: one model on these serves all. By default each distance has its own.");

    public Option<double[]> TrainStrengths { get; } = List<double>(
        command, "--train_strengths", "Memory: the strengths to train on; by default those of the test.");

    public Option<int[]> Depths { get; } = List<int>(
        command, "--depths", "Mirror: the depths to test; by default 1 to 5.");

    public Option<int[]> TrainDepths { get; } = List<int>(
        command, "--train_depths", "Mirror: the depths to train on; by default 1 to 5.");

    public Option<int> Qubits { get; } = Number(command, "--qubits", "Mirror: the logical qubits.", 2);

    public Option<bool> AsMccd { get; } = Add(
        command, new Option<bool>("--as_mccd"), "Mirror: adds idle noise, until detectors fire as in MCCD's data.");

    public Option<int> TrainCircuits { get; } = Number(
        command, "--train_circuits", "Mirror: the circuits of each depth to train on.", 8);

    public Option<int> TestCircuits { get; } = Number(
        command, "--test_circuits", "Mirror: the circuits that share a depth's test shots.", 10);

    public Option<string[]> Sets { get; } = List<string>(
        command,
        "--sets",
        "Reference and steps: transversal_cx_d3, color_superdense_d5, bicycle_72_12_6, bicycle_144_12_12, and for "
            + "steps mirror. By default all that apply.");

    public Option<int[]> ReverseSteps { get; } = List<int>(
        command, "--reverse_steps", "Steps: by default 1 2 4 8 16 32.");

    private static Option<T> Add<T>(Command command, Option<T> option, string description)
    {
        option.Description = description;
        command.Add(option);
        return option;
    }

    private static Option<int> Number(Command command, string name, string description, int fallback) =>
        Add(command, new Option<int>(name) { DefaultValueFactory = _ => fallback }, description);

    private static Option<T[]> List<T>(Command command, string name, string description)
        where T : IParsable<T> => Add(command, new Option<T[]>(name)
        {
            AllowMultipleArgumentsPerToken = true,
            CustomParser = result =>
            [
                .. result.Tokens.SelectMany(token => token.Value.Split(','))
                    .Select(text => T.Parse(text, CultureInfo.InvariantCulture)),
            ],
        }, description);
}
