"""Hexcell as users install it, run outside the checkout."""

import json
import os
import shutil
import subprocess
import sys

import pytest

import hexcell
from hexcell.version import build
from tests.support import ROOT

SHADOWS = ("topology", "nodes", "coordinator")


def run(*command, **variables):
    environment = os.environ | {"PYTHONPATH": "", "PYTHONDONTWRITEBYTECODE": ""} | variables
    return subprocess.check_output(command, text=True, env=environment)


@pytest.fixture
def checkout(work):
    """The source as it stands, committed to a repository of its own."""
    ignored = shutil.ignore_patterns(".*", "__pycache__", "runs", "docs", "tests", "dist")
    shutil.copytree(ROOT, work / "checkout", symlinks=True, ignore=ignored)
    git = "git", "-C", "checkout", "-c", "user.name=test", "-c", "user.email=test@localhost"
    for words in (["init", "-q"], ["add", "."], ["commit", "-qm", "all"]):
        run(*git, *words)
    return work / "checkout"


@pytest.mark.system
@pytest.mark.timeout(900)
def test_a_wheel_an_sdist_and_a_git_url_install_one_package_that_nothing_shadows(work, checkout):
    run(sys.executable, "-m", "build", "--sdist", "--wheel", "--outdir", "dist", checkout)
    run(sys.executable, "-m", "venv", "clean")
    pip = "clean/bin/pip", "install", "--quiet", "--no-compile"
    for name in SHADOWS:
        (work / f"{name}.py").write_text("raise SystemExit('the working folder was imported')")
    (work / "script.py").write_text(
        "import hexcell\n"
        "scenario = hexcell.Scenario(layout='3x3', warmup=0, seconds=60)\n"
        "print(len({station.pid for station in hexcell.emulate(scenario).summary.stations}))"
    )
    command = "clean/bin/hexcell"
    run(*pip, *work.glob("dist/*.whl"))
    for source in (*work.glob("dist/*"), f"git+file://{checkout}"):
        run(*pip, "--no-deps", "--force-reinstall", source)
        (record,) = work.glob("clean/lib/*/site-packages/hexcell-*/RECORD")
        tops = {line.partition("/")[0] for line in record.read_text().splitlines()}
        assert tops == {"..", "hexcell", record.parent.name}
        assert run(command, "--version") == f"hexcell {build()}\n"
    assert run("clean/bin/python", "script.py") == "9\n"

    (work / "zmq.py").write_text("raise SystemExit('the working folder was imported')")
    flags = "--layout", "3x3", "--seconds", "60", "--out", "run"
    assert "0 violations" in run(command, "emulate", *flags)
    summary = json.loads((work / "run/summary.json").read_text())
    assert summary["versions"]["hexcell"].startswith(hexcell.__version__)
    assert (work / "run/report.html").stat().st_size > 10_000
    assert len(list(work.glob("clean/lib/*/site-packages/hexcell/py.typed"))) == 1
    typed = {"COMP_WORDS": "hexcell emulate --protocol d", "COMP_CWORD": "3"}
    assert run(command, _HEXCELL_COMPLETE="complete_bash", **typed).split() == ["demand"]


def test_an_edit_in_any_folder_changes_the_digest(checkout):
    def digest():
        code = "from hexcell.version import build; print(build())"
        return run(sys.executable, "-B", "-c", code, PYTHONPATH=str(checkout))

    digests = [digest()]
    for folder in (*SHADOWS, "hexcell/audit"):
        with (checkout / folder / "__init__.py").open("a") as file:
            file.write("# edited\n")
        digests.append(digest())
    assert digests[0] == f"{build()}\n"
    assert len(set(digests)) == 5
