import pickle
from difflib import ndiff

import pytest

import lev
from lev.formats.planner import check_writable, write_back
from lev.model.errors import InputError
from tests.formats.planner.samples import (
    SMALL,
    activity,
    assignment,
    at,
    by_id,
    earliest,
    latest,
    link,
    load,
    mspdi,
    p6,
    saved,
    small_gan,
    small_mspdi,
    small_xer,
    tag,
    task,
    written,
    xer,
)


@pytest.mark.parametrize("suffix", SMALL)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_the_file_reopens_with_the_new_schedule_in_its_own_encoding(tmp_path, suffix, encoding):
    text = SMALL[suffix]().replace("UTF-8", encoding.removesuffix("-sig"))
    project = pickle.loads(pickle.dumps(load(tmp_path, f"a{suffix}", text.encode(encoding))))
    assert written(project, suffix, {}) == text.encode(encoding)
    data = written(project, suffix, latest(project))
    reopened = load(tmp_path, f"b{suffix}", data)
    assert saved(reopened) == earliest(reopened) == latest(project) != saved(project)
    assert "Béton" in data.decode(encoding)
    assert reopened.deadline == project.deadline


@pytest.mark.parametrize("suffix", SMALL)
def test_a_solved_project_is_written(tmp_path, suffix):
    result = lev.solve(load(tmp_path, f"a{suffix}", SMALL[suffix]()), threads=1, node_limit=1000)
    reopened = load(tmp_path, f"b{suffix}", write_back(result, suffix))
    assert saved(reopened) == {id_: each.start for id_, each in result.activities.items()}


def added_lines(before, after):
    lines = ndiff(before.splitlines(), after.decode().splitlines())
    return [line[2:] for line in lines if line.startswith("+ ")]


def test_xml_changes_dates_and_pins_only_what_links_do_not_hold(tmp_path):
    project = load(tmp_path, "a.xml", small_mspdi())
    summary, moved, driven, assigned = added_lines(
        small_mspdi(), written(project, ".xml", {"3": 5, "4": 7})
    )
    dates = f"<Start>{at(5)}</Start><Finish>{at(8, 17)}</Finish>"
    assert dates in summary and dates in moved and dates in assigned
    assert f"<ConstraintType>4</ConstraintType><ConstraintDate>{at(5)}<" in moved
    assert at(9) in driven and "Constraint" not in driven


def test_xml_keeps_a_displaced_constraint_as_a_deadline(tmp_path):
    bounded = task(1, 8, 1, 1, ConstraintType=7, ConstraintDate=at(5, 17), LevelingDelay=0)
    project = load(tmp_path, "a.xml", mspdi(bounded, task(2, 80, 1, 12)))
    data = written(project, ".xml", {"1": 3})
    assert f"<Deadline>{at(5, 17)}</Deadline><LevelingDelay>".encode() in data
    own = by_id(load(tmp_path, "b.xml", data))["1"]
    assert (own.not_before, own.finish_by) == (3, 5)


def test_xml_moves_timephased_work_and_leaves_baselines(tmp_path):
    def work(kind, first, last, hours):
        return tag("TimephasedData", Type=kind, Start=first, Finish=last, Value=f"PT{hours}H0M0S")

    baseline = work(4, at(5), at(6), 8)
    slices = [work(1, at(5), at(6), 8), work(1, at(6), at(8), 0), work(1, at(8), at(8, 17), 8)]
    text = mspdi(task(1, 16, 5, 8), assignments=[assignment(1, 1, 1, *slices, baseline)])
    data = written(load(tmp_path, "a.xml", text), ".xml", {"1": 2}).decode()
    assert work(1, at(2), at(2, 17), 8) + work(1, at(3), at(3, 17), 8) + baseline in data


def test_a_task_held_only_by_the_status_date_is_pinned(tmp_path):
    project = load(tmp_path, "a.xml", mspdi(task(1, 8, 1, 1), StatusDate=at(3)))
    assert f"<ConstraintDate>{at(3)}".encode() in written(project, ".xml", {"1": 3})


def test_a_milestone_stays_at_the_end_of_its_day(tmp_path):
    end = task(2, 0, 1, 1, link(1), Start=at(1, 17))
    project = load(tmp_path, "a.xml", mspdi(task(1, 8, 1, 1), end, task(3, 80, 1, 12)))
    data = written(project, ".xml", {"1": 5, "2": 6})
    assert f"<Start>{at(5, 17)}</Start><Finish>{at(5, 17)}</Finish>".encode() in data


def test_xer_changes_only_the_rows_that_moved(tmp_path):
    project = load(tmp_path, "a.xer", small_xer())
    moved, driven, assigned = added_lines(small_xer(), written(project, ".xer", {"A2": 5, "A3": 7}))
    assert moved.endswith(f"{p6(5)}\t{p6(8, 16)}\tCS_MSOA\t{p6(5)}")
    assert driven.endswith(f"{p6(9)}\t{p6(9, 16)}\t\t")
    assert assigned.endswith(f"{p6(5)}\t{p6(8, 16)}")


def test_xer_keeps_a_finish_constraint_beside_the_pin(tmp_path):
    rows = [activity(1, 8, 1, 1, cstr_type="CS_MEOB", cstr_date=p6(5, 16)), activity(2, 80, 1, 12)]
    data = written(load(tmp_path, "a.xer", xer(TASK=rows)), ".xer", {"A1": 3})
    own = load(tmp_path, "b.xer", data).activities[0]
    assert (own.not_before, own.finish_by) == (3, 5)


def test_gan_pins_with_an_earliest_begin(tmp_path):
    project = load(tmp_path, "a.gan", small_gan())
    (line,) = added_lines(small_gan(), written(project, ".gan", {"3": 8}))
    assert 'start="2027-03-11"' in line
    assert line.endswith('thirdDate="2027-03-11" thirdDate-constraint="1"/>')


def test_only_the_input_format_can_be_written(tmp_path):
    project = load(tmp_path, "a.xml", small_mspdi())
    check_writable(project, ".XML")
    with pytest.raises(InputError, match="copy of a Primavera XER input"):
        check_writable(project, ".xer")
    with pytest.raises(InputError, match="whole days"):
        check_writable(load(tmp_path, "a.gan", small_gan(), period="hour"), ".gan")
