"""Whole jobs: their plans, their saved results, job files and the command line."""
