"""Structure factors."""
