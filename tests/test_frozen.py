"""No change moves a result by accident. tests/frozen.py says how to renew the reference."""

import frozen
import numpy as np
import pytest

pytestmark = pytest.mark.usefixtures("kept_operators")

# Single precision, over a spin-up, on processors that may round a fused multiply-add differently.
ROUNDING = 1e-4


@pytest.mark.parametrize("job", [frozen.run_and_nest, frozen.footprint])
def test_results_are_as_stored(job, tmp_path):
    cases = job(tmp_path)
    found = frozen.flattened(cases)
    with np.load(frozen.STORED) as stored:
        assert set(found) == {name for name in stored if name.partition(":")[0] in cases}
        for name, values in found.items():
            floor = ROUNDING * np.abs(stored[name]).mean()
            assert floor > 0, name
            np.testing.assert_allclose(values, stored[name], ROUNDING, floor, err_msg=name)
