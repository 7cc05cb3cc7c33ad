namespace DiffQec.Tests.Diffusion;

/// <summary>Bayes' rule over every state, for shots that all have the same posterior.</summary>
/// <param name="observables">The bits of a state.</param>
/// <param name="joint">The probability of each state that can occur.</param>
internal sealed class IdealDenoiser(int observables, params (int State, double Probability)[] joint) : IDenoiser
{
    /// <summary>The log-odds at t = T: [shot, observable].</summary>
    public float[] FirstPass(int shots)
    {
        float[] logOdds = new float[shots * observables];
        Denoise(new int[shots], new float[logOdds.Length], NoiseSchedule.StepCount, logOdds);
        return logOdds;
    }

    public void Denoise(ReadOnlySpan<int> shots, ReadOnlySpan<float> spins, int step, Span<float> logOdds)
    {
        double flip = NoiseSchedule.FlipProbability(step);
        for (int row = 0; row < shots.Length; row++)
        {
            double[,] mass = new double[observables, 2];
            foreach ((int state, double probability) in joint)
            {
                double weight = probability;
                for (int bit = 0; bit < observables; bit++)
                {
                    weight *= (spins[(row * observables) + bit] > 0 ? 1 : 0) == ((state >> bit) & 1) ? 1 - flip : flip;
                }

                for (int bit = 0; bit < observables; bit++)
                {
                    mass[bit, (state >> bit) & 1] += weight;
                }
            }

            for (int bit = 0; bit < observables; bit++)
            {
                logOdds[(row * observables) + bit] = (float)Math.Clamp(Math.Log(mass[bit, 1] / mass[bit, 0]), -40, 40);
            }
        }
    }
}
