"""Sets of states that span the multiplets of one S and one irrep, in floating point."""
