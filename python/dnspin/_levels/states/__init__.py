"""What users hold: `Spectrum`, `State` and `Wavefunction`, and the observables of a level."""
