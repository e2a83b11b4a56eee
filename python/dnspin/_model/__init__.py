"""Spin operators, and the rings and clusters that are built from them."""
