import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_an_install_gets_every_package():
    """The tests run on an editable install, which finds a package that is not listed."""
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {
        ".".join(module.parent.relative_to(base).parts)
        for base, top in ((ROOT, "lev"), (ROOT / "tui", "lev_tui"))
        for module in (base / top).rglob("*.py")
    }
    assert found == set(listed) - {"lev.specs"}
