"""Dense blocks of one S and one irrep in floating point, and the sets of states that span them."""
