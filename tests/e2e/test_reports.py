import json

from playwright.sync_api import expect

from support.builders import HOSTILE, order, zone_data
from support.processes.system import cli
from support.samples.streets import grid_extract, spot
from support.samples.tables import PLACES, rows_of


def export():
    def trip(east, north):
        return ",".join(str(degrees) for end in (spot(300, 300), spot(east, north)) for degrees in end.values())

    return (
        f"order_id,restaurant,{PLACES},created_at,ready_at,deliver_by,courier_id,tip\n"
        f"A-1,Luigi,{trip(900, 1200)},2026-04-03 23:20,23:25,23:55,kim,2\n"
        f"A-2,Luigi,{trip(1200, 150)},2026-04-03 23:50,00:25,00:20,lee,0\n"
        "Total,,,,,,,,,,2\n"
    )


def test_an_export_and_an_extract_become_a_report_in_a_replay_and_from_a_live_zone(running, tmp_path, page):
    (tmp_path / "export.csv").write_text(export())
    (tmp_path / "town.osm").write_text(grid_extract())
    drafted = cli("init", "--from", "export.csv", "--map", "town.osm", "--timezone", "Europe/Berlin", cwd=tmp_path)
    assert "Assumed:" in drafted.stdout and "passed over tip" in drafted.stderr
    assert cli("replay", "day.json", "--out", "replayed", cwd=tmp_path).returncode == 0

    rehearsed = cli("replay", "day.json", "--drivers", "usual", "--out", "rehearsed", cwd=tmp_path)
    assert rehearsed.returncode == 0 and "The simulated drivers" in (tmp_path / "rehearsed/report.html").read_text()

    assert running.cli("zone", "create", "zone.json", cwd=tmp_path).returncode == 0
    assert running.cli("publish", "--zone", "export", "export.csv", "--until", 1600, cwd=tmp_path).returncode == 0
    running.wait_for("export", "delivered", 2)
    live = running.cli("report", "--zone", "export", "--out", "live", "--json", cwd=tmp_path)
    assert (json.loads(live.stdout)["on_time_percent"], live.stderr) == (50, "")
    for table in ("orders.csv", "driver_totals.csv"):
        assert rows_of(tmp_path / "live" / table) == rows_of(tmp_path / "replayed" / table)
    running.client.add_store("export", "Luigi's", spot(300, 300))
    running.redis.xtrim("lastleg:{export}:routes", 1, approximate=False)
    later = json.loads(running.cli("report", "--zone", "export", "--out", "later", "--json", cwd=tmp_path).stdout)
    assert later["km_loaded"] == json.loads(live.stdout)["km_loaded"] > 0
    next_day = running.cli("report", "--zone", "export", "--date", "2026-04-04", cwd=tmp_path)
    assert "no order from this time" in next_day.stdout and (tmp_path / "report-export-2026-04-04").is_dir()

    page.goto((tmp_path / "live" / "report.html").as_uri())
    expect(page.locator("#on-time")).to_contain_text("50%")
    expect(page.locator("#distance")).to_contain_text("km")
    expect(page.locator("#late tbody tr")).to_contain_text(["A-2"])
    expect(page.locator("#late tbody")).to_contain_text("kitchen ready only 5 min after it was due")
    expect(page.locator("#late tbody")).to_contain_text("00:20")
    expect(page.locator("h2").nth(-3)).to_have_text("Solver statistics")


def test_a_report_plays_on_its_own_and_users_text_stays_text(tmp_path, page):
    orders = [order(HOSTILE, due=1), order("<b>heavy", size=9)]
    day = {"zone": zone_data("<i>zone", vehicles=[{"id": HOSTILE, "at": "s1", "capacity": 1}]), "orders": orders}
    (tmp_path / "day.json").write_text(json.dumps(day))
    assert cli("replay", tmp_path / "day.json", "--out", tmp_path).returncode == 0
    first = rows_of(tmp_path / "orders.csv")[0]
    assert (first["order"], first["vehicle"], first["late"]) == (f"'{HOSTILE}", f"'{HOSTILE}", "1")
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator("h1")).to_have_text("Replay of <i>zone")
    expect(page.locator("#open")).to_contain_text("<b>heavy")
    for table in ("#late", "#drivers"):
        expect(page.locator(table)).to_contain_text(HOSTILE)
    page.click("#play")
    expect(page.locator("#clock")).to_have_text("tick 3 · 1 open")
    assert page.locator("img").count() == 0


def test_a_driver_is_found_among_many(tmp_path, page):
    fleet = [{"id": f"v{number}", "at": "s1", "capacity": 1} for number in range(15)]
    day = {"zone": zone_data(vehicles=fleet), "orders": [order(f"o{n}", vehicle=f"v{n % 15}") for n in range(16)]}
    (tmp_path / "day.json").write_text(json.dumps(day))
    assert cli("replay", tmp_path / "day.json", "--out", tmp_path).returncode == 0
    page.goto((tmp_path / "report.html").as_uri())
    names = page.locator("#drivers tbody tr:visible td:first-child")
    expect(names.first).to_have_text("v0")
    page.get_by_label("Find a driver").fill("v14")
    expect(names).to_have_text(["v14"])
