"""What release 0.1.0 wrote, for the tests that hold later versions to it."""

import json
from pathlib import Path

import pytest

RELEASE = Path(__file__).parent / "data" / "release_0_1_0"


def recorded(name):
    return json.loads((RELEASE / name).read_text(encoding="utf-8"))


def assert_alike(found, expected, tolerance=1e-9):
    """Lists must agree item by item, and floats nearly. A dictionary may have gained members."""
    if isinstance(expected, dict):
        assert expected.keys() <= found.keys()
        for name, expected_item in expected.items():
            assert_alike(found[name], expected_item, tolerance)
    elif isinstance(expected, list):
        assert isinstance(found, list) and len(found) == len(expected), (found, expected)
        for item, expected_item in zip(found, expected, strict=True):
            assert_alike(item, expected_item, tolerance)
    elif isinstance(expected, float):
        assert found == pytest.approx(expected, rel=tolerance, abs=tolerance)
    else:
        assert found == expected
