"""The symmetry sectors of a model: irreps, labels, and how many states each one has."""
