"""The package as users get it: installed outside the checkout."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import gsmp

ROOT = Path(__file__).parent.parent
HAZARD = "import gsmp; print(gsmp.__file__, gsmp.Exponential(mean=4).hazard(1))"


def python(*arguments, folder, **environment):
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        cwd=folder,
        env=inherited | environment,
        capture_output=True,
        text=True,
    )


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    built = python(
        "-m", "hatchling", "build", "--target", "wheel", "--directory", folder, folder=ROOT
    )
    assert built.returncode == 0, built.stderr
    return next(folder.glob("*.whl"))


def unpacked(wheel, folder):
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder)
    return folder


def test_the_wheel_compiles_once_and_says_so(wheel, tmp_path):
    site = unpacked(wheel, tmp_path / "site")
    assert {path.name for path in site.iterdir() if "dist-info" not in path.name} == {
        "gsmp",
        "importance",
        "distributions",
    }
    first, second = (python("-c", HAZARD, folder=tmp_path, PYTHONPATH=str(site)) for _ in range(2))
    assert first.stdout == second.stdout == f"{site / 'gsmp' / '__init__.py'} 0.25\n"
    assert "compiling" in first.stderr and not second.stderr

    # Numba's own cache would miss a change to a function in another file.
    family = site / "distributions" / "families" / "exponential.py"
    family.write_text(family.read_text().replace("return 1 / law.scale", "return 2 / law.scale"))
    assert python("-c", HAZARD, folder=tmp_path, PYTHONPATH=str(site)).stdout.split()[-1] == "0.5"


def test_it_runs_with_no_writable_cache(wheel, tmp_path):
    """Files stand where the cache folders would go, which stops even root."""
    site, blocked = unpacked(wheel, tmp_path / "site"), tmp_path / "blocked"
    for path in (blocked, site / "distributions" / "__pycache__"):
        path.touch()
    homes = {"HOME": str(blocked), "XDG_CACHE_HOME": str(blocked)}
    ran = python("-c", HAZARD, folder=tmp_path, PYTHONPATH=str(site), **homes)
    assert ran.stdout.split() == [str(site / "gsmp" / "__init__.py"), "0.25"], ran.stderr
    assert not list(tmp_path.rglob("*.nbi"))


@pytest.mark.parametrize("name", ["distributions", "importance"])
def test_a_users_file_that_shadows_a_package_is_named(name, tmp_path):
    (tmp_path / f"{name}.py").write_text("MINE = 1\n")
    error = python("-c", "import gsmp", folder=tmp_path).stderr
    assert f"{tmp_path / name}.py shadows" in error


def test_every_public_name_loads_and_is_in_the_reference():
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    for name in gsmp.__all__:
        assert getattr(gsmp, name).__doc__
        assert f"`{name}" in reference


@pytest.mark.long
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_a_fresh_environment_runs_a_model_file(source, wheel, tmp_path):
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
    scripts = tmp_path / "venv" / "bin"
    wanted = wheel if source == "wheel" else f"git+{ROOT.as_uri()}"
    subprocess.run([scripts / "pip", "install", "--quiet", wanted], check=True)
    command = [scripts / "gsmp", "run", ROOT / "examples" / "erasure_coding.toml"]
    assert "unavailability" in subprocess.check_output(command, cwd=tmp_path, text=True)
