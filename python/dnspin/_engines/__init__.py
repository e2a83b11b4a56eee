"""From a sector to its basis and to the product with an operator."""
