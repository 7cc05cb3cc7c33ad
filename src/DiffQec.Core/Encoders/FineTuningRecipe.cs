namespace Microsoft.ML.DiffQec;

/// <summary>How a network that has learned from samples goes on with rows.</summary>
/// <param name="Rate">The share of the full learning rate.</param>
/// <param name="Passes">The most passes over the rows.</param>
/// <param name="Decay">The weight decay.</param>
/// <param name="Share">The most of the budget that the rows may take.</param>
internal readonly record struct FineTuningRecipe(double Rate, double Passes, double Decay = 0, double Share = 0.4);
