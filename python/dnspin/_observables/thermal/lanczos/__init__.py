"""The finite-temperature Lanczos method (Jaklič and Prelovšek, 1994), block by block.

With P the projector on any K orthonormal vectors q, and r a random unit vector orthogonal to them,

    Tr f(H) = sum_q <q| f(H) |q> + (dim - K) * mean of <r| f(H) |r>.

That has no bias whatever the q (Meyer, Musco, Musco and Woodruff, 2021). A filter (`deflation`) turns them into the
lowest levels, so that these count exactly and the noise dies out at low T. Each bracket is a Gauss rule from a Lanczos
recurrence (`quadrature`), and all rules of a block (`sampling`) make up its `density` of states. `propagation` turns
densities into curves and errors, and `allocation` decides which block gets how many vectors.
"""
