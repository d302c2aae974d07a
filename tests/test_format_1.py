"""Files that lev 1.0 wrote, which every later version must open. Never write them anew.

They were made in tests/fixtures/format-1, from a draft of the spec, with:

    lev convert DRAFT.toml spec.toml
    lev run spec.toml --threads 1 --all --json --output result.json
    lev run spec.toml --threads 1 --json --checkpoint NAME.checkpoint.json FLAGS --node-limit NODES

NAME, FLAGS and NODES are in CHECKPOINTS. A new format gets a folder and tests of its own.
"""

import json
import shutil
from pathlib import Path

import pytest

from tests.invoking import lev

FOLDER = Path(__file__).parent / "fixtures" / "format-1"
CHECKPOINTS = {
    "bounds": ("", 12),
    "valleys": ("--method valleys --max-idle none", 300),
    "exhaustive": ("--method exhaustive --deadline 12", 500),
    "listing": ("--deadline shortest --all --max-idle 10", 700),
}


def result_of(capsys, *flags):
    ended = lev(capsys, "run", FOLDER / "spec.toml", "--threads", 1, "--json", *flags)
    assert ended.code == 0, ended.err
    return json.loads(ended.out)


def differences(old, new, place="result"):
    """Where `new` lacks or changes something of `old`. It may have more keys anywhere."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            yield from differences(old[key], new.get(key, ...), f"{place}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{place}[{index}]")
    elif type(old) is not type(new) or old != new:
        yield f"{place} was {old!r} and is {new!r}"


def test_the_spec_gives_all_that_its_result_held(capsys):
    """It has only one optimal schedule, so a better search changes nothing but the effort."""
    old, new = json.loads((FOLDER / "result.json").read_text()), result_of(capsys, "--all")
    for key, effort in old.pop("search").items():
        assert type(new["search"][key]) is type(effort)
    assert len(old["solutions"]) == 1
    assert not list(differences(old, new))


@pytest.mark.parametrize("name", CHECKPOINTS)
def test_a_checkpoint_resumes_to_the_result_of_an_unbroken_run(capsys, tmp_path, name):
    flags, nodes = CHECKPOINTS[name][0].split(), CHECKPOINTS[name][1]
    copy = shutil.copy(FOLDER / f"{name}.checkpoint.json", tmp_path)
    opened = result_of(capsys, *flags, "--checkpoint", copy, "--node-limit", 0)
    assert (opened["stopped"], opened["search"]["nodes"]) == ("nodes", nodes)

    resumed, unbroken = result_of(capsys, *flags, "--checkpoint", copy), result_of(capsys, *flags)
    if name == "exhaustive":
        assert resumed["search"]["nodes"] == unbroken["search"]["nodes"]
    del resumed["search"], unbroken["search"]
    assert resumed["status"] == "optimal"
    assert resumed == unbroken
