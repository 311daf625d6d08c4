import pytest

from lastleg.formats.documents.scenarios import read_scenario
from lastleg.formats.files.input_file import InputFile
from lastleg.formats.files.source import FileError
from lastleg.replay.played_day import PlayedDay
from lastleg.replay.simulation import replay
from lastleg.views.grubhub_solution import write_solution

# Made up, in the benchmark's layout.
DAY = {
    "instance_parameters": "meters_per_minute,pickup service minutes,dropoff service minutes,"
    "target click-to-door\n100,4,4,40",
    "restaurants": "restaurant,x,y\nr1,0,0",
    "couriers": "courier,x,y,on_time,off_time\nc1,0,250,10,20",
    "orders": "order,x,y,placement_time,restaurant,ready_time\no2,700,0,12,r1,18\no1,500,0,5,r1,16\no3,100,0,30,r1,31",
}


def day_in(folder, **changes):
    for name, text in (DAY | changes).items():
        (folder / f"{name}.txt").write_text(text.replace(",", "\t") + "\n")
    return read_scenario(InputFile(folder))


def test_a_day_is_written_in_the_benchmarks_own_files(tmp_path):
    scenario = day_in(tmp_path)
    write_solution(tmp_path, PlayedDay.of(scenario, replay(scenario)))
    lines = {
        name: (tmp_path / f"solution_info_{name}.txt").read_text().splitlines()
        for name in ("assignments", "orders", "couriers")
    }
    assert lines["assignments"] == ["assignment_time pickup_time courier orders", "12 18 c1 o1 o2"]
    assert lines["orders"][1:] == ["o1 5 16 18 27 c1", "o2 12 18 18 33 c1"]
    assert lines["couriers"][1:4] == ["c1 11 0 r1", "c1 20 r1 o1", "c1 29 o1 o2"]


def test_a_fault_in_a_day_names_its_file_and_line(tmp_path):
    with pytest.raises(FileError, match=r"orders.txt, line 3: store: unknown node 'r9'"):
        day_in(tmp_path, orders=DAY["orders"].replace("5,r1", "5,r9"))
