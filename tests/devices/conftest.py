"""These tests run on the emulated GPU, or with `--gpu` on a real one."""

import emulation
import pytest
from helpers import after

from physarum_hpc.devices.driver import Device, DeviceError


def pytest_configure(config):
    if config.getoption("--gpu"):
        try:
            Device(0).close()
        except DeviceError as error:
            raise pytest.UsageError(f"--gpu {error}") from None


@pytest.fixture(autouse=True)
def gpu(request, monkeypatch, tmp_path):
    """Gives the statements that a further process needs to have the same GPU."""
    monkeypatch.chdir(tmp_path)
    if request.config.getoption("--gpu"):
        yield ()
        return
    emulation.install(monkeypatch.setattr)
    yield emulation.STATEMENTS
    assert emulation.library().open_handles() == 0


@pytest.fixture
def with_gpu(gpu):
    """The program for `cli`, after these further statements."""
    return lambda *statements: after(*gpu, *statements)
