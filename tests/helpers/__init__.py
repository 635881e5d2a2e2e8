import re
from pathlib import Path

import pytest

TESTS = Path(__file__).parent.parent


def long_ones(values, *patterns):
    """Parameters, of which those that match a pattern are left to .ci/run."""
    return [
        pytest.param(each, marks=pytest.mark.long)
        if any(re.search(pattern, str(each)) for pattern in patterns)
        else each
        for each in values
    ]
