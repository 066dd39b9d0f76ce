"""Methods and what they are run on: analytes, matrices, samples, CRMs and spikes."""
