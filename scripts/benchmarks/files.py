"""How long `lastleg check` takes on a large export, in several ways of writing its times."""

import argparse
import csv
import json
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path

import openpyxl

from reporting import describe_machine, heading, row

_HEADER = "order_id restaurant_name pickup_lat pickup_lng dropoff_lat dropoff_lng created_at ready_at deliver_by phone"
_START = datetime(2026, 4, 3)
_SPELLINGS: dict[str, Callable[[datetime], object]] = {
    "ISO 8601": datetime.isoformat,
    "13/04/2026 17:30": lambda moment: f"{moment:%d/%m/%Y %H:%M}",
    "Apr 13, 2026 5:30:05 PM": lambda moment: f"{moment:%b %d, %Y %I:%M:%S %p}",
    "Unix seconds": lambda moment: int(moment.replace(tzinfo=UTC).timestamp()),
    "xlsx": lambda moment: moment,
}


def export(count: int, spell: Callable[[datetime], object], centre: list[float]) -> list[list[object]]:
    """A month of orders within about 500 m."""
    rng = random.Random(1)

    def spot() -> list[float]:
        return [round(centre[0] + rng.uniform(-0.005, 0.005), 6), round(centre[1] + rng.uniform(-0.007, 0.007), 6)]

    stores, rows = [[f"Kitchen {number}", *spot()] for number in range(200)], []
    for number in range(count):
        placed = _START + timedelta(seconds=number * 30 * 86_400 // count)
        times = (placed + timedelta(minutes=minutes) for minutes in (0, rng.randint(5, 20), 45))
        rows.append([f"A{number}", *rng.choice(stores), *spot(), *map(spell, times), f"+49 {rng.randrange(10**9)}"])
    return [list(_HEADER.split()), *rows]


def save(rows: list[list[object]], file: Path) -> None:
    if file.suffix == ".csv":
        with file.open("w", newline="") as text:
            csv.writer(text).writerows(rows)
        return
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for cells in rows:
        sheet.append(cells)
    book.save(file)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=50_000)
    parser.add_argument("--osm", type=Path, help="Also check them against this extract.")
    parser.add_argument("--centre", type=float, nargs=2, default=[60.171, 24.944], metavar=("LAT", "LON"))
    given = parser.parse_args()
    describe_machine()
    networks: dict[str, object] = {"Open space": {"speed_kmh": 15}}
    networks |= {"Streets": {"osm": str(given.osm.resolve()), "profile": "bicycle"}} if given.osm else {}
    heading(f"Seconds for {given.orders:,} orders, with start-up", ["Times", *networks])
    with tempfile.TemporaryDirectory() as scratch:
        zone = Path(scratch) / "zone.json"
        for name, spell in _SPELLINGS.items():
            orders, seconds = zone.with_name("orders.xlsx" if name == "xlsx" else "orders.csv"), []
            save(export(given.orders, spell, given.centre), orders)
            for network in networks.values():
                clock = {"start": _START.isoformat(), "timezone": "Europe/Helsinki"}
                zone.write_text(json.dumps({"id": "z", "clock": clock, "network": network}))
                started = time.perf_counter()
                subprocess.run(
                    [sys.executable, "-m", "lastleg_workers", "check", zone, orders], check=True, capture_output=True
                )
                seconds.append(time.perf_counter() - started)
            row(name, *seconds)


if __name__ == "__main__":
    main()
