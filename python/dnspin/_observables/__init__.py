"""What follows from levels and wavefunctions: structure factors and thermal averages."""
