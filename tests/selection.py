"""Choosing the cases of the quick run. CI runs the others too, with `-m slow`."""

import pytest


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def quick_only(cases, *quick):
    """All cases of one argument, of which only those named are quick."""
    cases = list(cases)
    assert all(case in cases for case in quick)
    return [case if case in quick else slow(case) for case in cases]
