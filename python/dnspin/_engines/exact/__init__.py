"""Blocks of one total spin and one irrep in exact arithmetic. docs/exact.md explains the method.

The numbers are in `cyclotomic`, `field` and `integers`, and the linear algebra in `modular` and `echelon`. A block is
built by `wave_basis`, `diagrams` and `hamiltonian`, in this order, and `block` shows it to users.
"""
