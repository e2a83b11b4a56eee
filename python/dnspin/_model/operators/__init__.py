"""Spin operators, and the forms in which the core applies them."""
