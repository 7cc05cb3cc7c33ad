using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>What a fit to raw measurements has found of the device, beside its bad checks.</summary>
internal static class DeviceReport
{
    public static IEnumerable<string> Of(StimCircuit circuit, TrainedModel model)
    {
        int[] repeated =
        [
            .. MeasuredResult.List(circuit).CountBy(result => result.Qubit)
                .Where(qubit => qubit is { Key: >= 0, Value: > 1 }).Select(qubit => qubit.Key),
        ];
        Dictionary<int, int> resets = new(CircuitInstruction.Unroll(circuit.Unrollable)
            .Where(line => line.Gate.Resets).SelectMany(line => line.Targets).CountBy(target => target.Value));
        if (repeated.Count(qubit => resets.GetValueOrDefault(qubit) <= 1) is > 0 and int kept)
        {
            yield return $"{kept} of the {repeated.Length} measure qubits are never reset, so a wrong result shows "
                + "in two rounds that are not neighbours. The noise model has those errors.";
        }

        // The errors that the guess left out have no ratio to speak of.
        Prior[] priors = [.. model.Architecture.Priors.Values.Where(prior => prior.Given > 1e-6)];
        double[] ratios = [.. priors.Select(prior => prior.Fitted / prior.Given).Order()];
        yield return ratios.Length == 0
            ? "The circuit's noise is kept as given: a refit had no time, or did not help on the held-back shots."
            : $"The fitted noise is {priors.Sum(prior => prior.Fitted) / priors.Sum(prior => prior.Given):G2} times "
                + $"the circuit's. Nine in ten of its {ratios.Length:N0} kinds of error lie from "
                + $"{ratios[ratios.Length / 20]:G2} to {ratios[^(1 + (ratios.Length / 20))]:G2} times.";
    }
}
