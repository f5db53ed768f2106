"""These tests run on the emulated GPU, or with `--gpu` on a real one."""

from contextlib import closing

import emulation
import pytest
from helpers import after

from physarum_hpc.devices.driver import Device, DeviceError


@pytest.fixture(autouse=True)
def gpu(request, monkeypatch, tmp_path):
    """Gives the statements that a further process needs to have the same GPU."""
    monkeypatch.chdir(tmp_path)
    if request.config.getoption("--gpu"):
        try:
            device = Device(0)
        except DeviceError as error:
            pytest.exit(f"--gpu {error}", 1)
        with closing(device):
            yield ()
        return
    emulation.install(monkeypatch.setattr)
    yield f"import sys; sys.path.append({str(emulation.HERE)!r})", "import emulation; emulation.install()"
    assert emulation.library().open_handles() == 0


@pytest.fixture
def with_gpu(gpu):
    """The program for `cli`, after these further statements."""
    return lambda *statements: after(*gpu, *statements)
