"""From the products of the sectors to levels and wavefunctions."""
