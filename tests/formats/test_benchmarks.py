import csv
import random

import pytest

import lev

SM = """\
****
PRECEDENCE RELATIONS:
jobnr. #modes #successors successors
1 1 2 2 3
2 1 1 4
3 1 1 4
4 1 0
****
REQUESTS/DURATIONS:
jobnr. mode duration R 1
----
1 1 0 0
2 1 3 2
3 1 2 4
4 1 0 0
****
RESOURCEAVAILABILITIES:
R 1
5
****
"""
RCP = "4 1\n5\n0 0 2 2 3\n3 2 1\n4\n2 4 1 4\n0 0 0\n"
SCH = """\
2 1 0 0
0 1 2 1 2 [0] [0]
1 1 2 2 3 [1] [3]
2 1 2 1 3 [-2] [2]
3 1 0
0 1 0 0
1 1 3 2
2 1 2 4
3 1 0 0
5
"""
SAMPLES = {".sm": SM, ".rcp": RCP, ".sch": SCH}


def load(tmp_path, suffix, text, encoding="utf-8"):
    path = tmp_path / f"instance{suffix}"
    path.write_bytes(text.encode(encoding))
    return lev.load(path)


@pytest.mark.parametrize("suffix", [".sm", ".rcp"])
def test_jobs_keep_their_numbers_and_limits_are_off(tmp_path, suffix):
    project = load(tmp_path, suffix, SAMPLES[suffix].replace("\n", "\r\n"), "utf-16")
    assert [(each.id, each.duration) for each in project.activities] == list(
        zip("1234", [0, 3, 2, 0], strict=True)
    )
    assert lev.solve(project).value == (0, 6)
    assert lev.solve(project, limits=True, deadline="shortest").deadline == 5


def test_maximum_lags_can_rule_out_every_deadline(tmp_path):
    result = lev.solve(load(tmp_path, ".sch", SCH), limits=True, deadline="shortest")
    assert result.status == "infeasible"
    assert result.conflict.activities == ("1", "2")
    assert "No deadline would help" in result.reason


@pytest.mark.parametrize(
    ("suffix", "old", "new", "message"),
    [
        (".sm", "2 1 3 2", "2 1 3", "line 13: expected 4 numbers"),
        (".sm", "2 1 1 4", "2 2 1 4", "exactly one mode"),
        (".sm", "3 1 1 4", "3 1 1 9", "unknown successor 9"),
        (".rcp", "0 0 0\n", "", "cut short"),
        (".rcp", "0 0 0\n", "0 0 0 7", "unexpected numbers"),
        (".sch", " [3]", "", "line 3: expected 7 numbers"),
    ],
)
def test_damaged_files_are_not_misread(tmp_path, suffix, old, new, message):
    with pytest.raises(lev.InputError, match=message):
        load(tmp_path, suffix, SAMPLES[suffix].replace(old, new))


@pytest.mark.parametrize("suffix", SAMPLES)
def test_mutants_raise_nothing_but_input_errors(tmp_path, suffix):
    chance, text, refused = random.Random(0), SAMPLES[suffix], 0
    for _ in range(300):
        place = chance.randrange(len(text))
        patch = chance.choice(["", "-", "9", " ", "\n", "x", "[", "0"])
        try:
            load(tmp_path, suffix, text[:place] + patch + text[place + chance.choice([0, 1, 9]) :])
        except lev.InputError:
            refused += 1
    assert 50 < refused < 300


def test_published_shortest_durations(public_data):
    with (public_data / "shortest.csv").open() as file:
        rows = [row for row in csv.reader(file) if row[0].startswith(("patterson/", "ubo10/"))]
    assert rows
    for name, duration in rows:
        project = lev.load(public_data / name)
        result = lev.solve(project, limits=True, deadline="shortest", node_limit=0)
        assert ("unsat" if result.status == "infeasible" else str(result.deadline)) == duration
