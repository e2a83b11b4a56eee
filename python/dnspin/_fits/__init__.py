"""Least-squares fits of a model to magnetic data.

`parameters` and `data` read the request. `family`, `levels` and `tilted` give the curves of any trial Hamiltonian, and
`problem` compares them with the data. `search` finds the minima, and `assessment` says how far to trust the best.
"""
