"""The iterative solvers. They see a `LinearMap`, and nothing of the model."""
