import os
import shutil
import signal
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from priipflow.connection import QUIET, prefect_server

# Before any test module imports Prefect: tests never use or touch the developer's own set-up.
for name in [name for name in os.environ if name.startswith("PREFECT_")]:
    del os.environ[name]
_prefect_home = tempfile.TemporaryDirectory(prefix="priipflow-tests-", ignore_cleanup_errors=True)
os.environ.update(QUIET, PREFECT_HOME=_prefect_home.name)
os.environ["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "CRITICAL"
# A shell's background job ignores Ctrl-C, and so would the services that tests stop with it.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"
PROGRAMS = {
    "browser": ("chromium", "chromium-browser", "google-chrome"),
    "libreoffice": ("soffice", "libreoffice"),
    "verapdf": ("verapdf",),
    "proxy": ("tinyproxy",),
}


def missing(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def program(marker):
    found = next(filter(None, map(shutil.which, PROGRAMS[marker])), None)
    return found or missing(f"needs {PROGRAMS[marker][0]} on the PATH")


@pytest.fixture(scope="session")
def shared():
    """Public data and reference figures, which are not the project's to ship."""
    return SHARED if SHARED.is_dir() else missing("needs the reference data in ../shared")


@pytest.fixture(scope="session")
def soffice():
    return program("libreoffice")


@pytest.fixture(scope="session")
def verapdf():
    return program("verapdf")


@pytest.fixture(scope="session")
def prefect_api():
    """One real Prefect server for this process's tests, and for the commands that they start."""
    with prefect_server() as api:
        yield api


@pytest.fixture
def page():
    """A page in a real Chromium."""
    executable = program("browser")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable)
        yield browser.new_page()
        browser.close()


@pytest.fixture
def cli(capsys):
    """Run a command in this process. Gives the exit code, standard output and standard error."""
    from priipflow.cli.app import main

    def call(*arguments):
        capsys.readouterr()
        code = main([str(argument) for argument in arguments])
        return code, *capsys.readouterr()

    return call
