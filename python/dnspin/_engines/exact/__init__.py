"""Blocks of one total spin and one irrep in exact arithmetic."""
