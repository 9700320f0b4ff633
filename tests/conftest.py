import gc
import os
import shutil
from pathlib import Path
from weakref import WeakKeyDictionary

import pytest
from filelock import FileLock

REPOSITORY = Path(__file__).parents[1]
# Workers take the files in order, and these come first, so that no two compile the same kernel.
FIRST = (
    "nests/test_nests.py",  # one worker compiles the forward steps, in all four variants
    # Meanwhile the others run tests that take no step.
    "emulator/page/",  # together, so that Chromium starts once
    "emulator/test_brief.py",
    "emulator/test_interfaces.py",
    "emulator/test_optimiser.py",
    "emulator/test_spreadsheet.py",
    "emissions/test_inventory_files.py",
    "fires/test_fire_model.py",
    "fires/test_fire_products.py",
    "fires/test_speciation.py",
    "inversion/test_saved_jacobians.py",
    "observations/test_any_table.py",
    "cli/test_cycle_command.py",
    "tables/",
    "test_kernel_cache.py",
    "test_site.py",
    "transport/test_advection.py",
    "adjoint/",  # its two files compile a variant each
    "test_spun_up_year.py",  # the longest, which must not be left to the end
    "test_manual.py",
)


def pytest_make_parametrize_id(val, argname):
    """Packed bytes hold the time, and xdist's workers must all name a test alike."""
    return argname if isinstance(val, bytes) else None


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """Modules and tests last to the end, so the garbage collector need never search them."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


def pytest_collection_modifyitems(items):
    def place(item):
        name = item.nodeid.removeprefix("tests/")
        return next((n for n, start in enumerate(FIRST) if name.startswith(start)), len(FIRST))

    items.sort(key=place)


@pytest.fixture(scope="module")
def kept_operators():
    """A model makes each operator once, however many years it repeats.

    For coarse grids, where they cost more than the steps. At 4x5 a year of them takes gigabytes.
    """
    from calomel.model.model import Model

    make, kept = Model.operator, WeakKeyDictionary()

    def operator(model, time):
        own, key = kept.setdefault(model, {}), (time, model.sources.heights)
        if key not in own:
            own[key] = make(model, time)
        return own[key]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Model, "operator", operator)
        yield


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real inventories and observations, which the repository may not hold."""
    folder = REPOSITORY.parent / "shared" / "data"
    if not folder.is_dir():
        reason = "needs the reference data in ../shared/data"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


@pytest.fixture(scope="session")
def real_inventory_run(shared_data, tmp_path_factory):
    """The Result of examples/real-inventories.toml, spun up. Read it; do not change its folder."""
    import calomel

    # It takes a minute, so xdist's workers share one, in the folder above their own.
    base = tmp_path_factory.getbasetemp()
    out = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "real"
    with FileLock(out.with_suffix(".lock")):
        if not (out / "summary.json").exists():
            example = REPOSITORY / "examples" / "real-inventories.toml"
            calomel.run(example, out, threads=1, progress=False)
    return calomel.Result(out)


@pytest.fixture(scope="session")
def small_result(tmp_path_factory):
    """Three days from an empty atmosphere, all built in. Read it; do not change its folder."""
    from small_runs import small_run

    return small_run(tmp_path_factory.mktemp("small"), threads=1)


@pytest.fixture
def earlier(small_result, tmp_path):
    """A folder that holds a result, and that a test may change."""
    return shutil.copytree(small_result.folder, tmp_path / "out")
