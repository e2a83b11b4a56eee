"""Least-squares fits of a model to magnetic data.

`parameters` and `data` read the request. `family` writes each trial Hamiltonian as a sum of a few fixed ones, whose
curves come from `thermal/combinations`. `signal` turns those into what a magnetometer reads, and `problem` compares
that with the data. `starts` and `search` find the minima; `covariance` and `doubts` say how far to trust the best.
"""
