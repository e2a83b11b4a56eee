"""Thermodynamics.

`towers`, `response`, `powder` and `units` turn levels or matrices into curves, and know nothing of models. The
other modules get those levels from a model.
"""
