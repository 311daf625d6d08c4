"""The console, when vehicles break down, answers are slow or lost, and people mistype."""

import re
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

from support.builders import UNHURRIED, advanced, placed, zone_data
from support.couriers import did, pinned
from support.pages import BIKES, Line, choose, fill, happen, link, new_order, opened, report, town, zone_named_for
from support.processes.web import DESK, MAIN_TOKEN, on_console, press
from support.samples.tables import rows_of


@pytest.fixture
def console(running, address, open_page, request):
    """Makes the town with those events, and opens its console."""

    def start(*events, **clock):
        town(running, start.zone, **clock)
        happen(running, start.zone, *events)
        desk = opened(open_page, DESK, link(running, address, "zone", start.zone))
        expect(desk.locator("#on-duty")).to_have_text(f"{len(BIKES)}")
        return desk

    start.zone = zone_named_for(request)
    start.happen = lambda *events: happen(running, start.zone, *events)
    start.record = lambda name="A1": running.client.order_record(start.zone, name)
    start.orders = lambda: running.client.list_orders(start.zone).orders
    return start


def outcomes(desk):
    return desk.locator("#outcome p")


def confirm(desk, label):
    press(desk, label)
    press(desk, f"{label}: sure?")


def test_after_a_breakdown_both_orders_stay_open_and_listed_and_the_driver_keeps_a_name(console):
    desk = console(new_order("A1", vehicle="v1"), new_order("B2"), report("picked_up", "A1"), report("picked_up", "B2"))
    choose(desk, "Orders", "B2")
    press(desk, "Failed")
    fill(desk, reason="the vehicle gate was locked")
    press(desk, "Record it")
    expect(desk.locator("#status")).to_have_text("Failed, going back: the vehicle gate was locked")
    choose(desk, "Drivers", "Red bike")
    confirm(desk, "Broke down")
    expect(desk.locator("#attention .row")).to_have_text([re.compile("Supply again.*Red bike.*Bakery must supply")] * 2)
    expect(desk.locator("#attention")).to_contain_text("It had failed: the vehicle gate was locked")
    expect(desk.locator("#panel h3")).to_have_text("Red bike")
    assert [(record.open, record.vehicle in ("v2", "v3")) for record in console.orders()] == [(True, True)] * 2

    console.happen(report("delivered", "A1", "v2"), {"type": "vehicle.left", "vehicle": "v2"})
    desk.reload()
    desk.fill("#search", "green")
    desk.locator("#rows .row", has_text="A1 Delivered").click()
    for text in ("Picked up by Red bike", "Unpinned: Red bike is no longer on duty", "Picked up by Green bike"):
        expect(desk.locator("#timeline")).to_contain_text(text)
    with desk.expect_download() as download:
        press(desk, "Export")
    assert {row["order"]: row["vehicle_name"] for row in rows_of(Path(download.value.path()))}["A1"] == "Green bike"


def test_a_correction_changes_only_what_was_changed(console):
    desk = console(new_order("A1", customer_name="12 Park Street"), report("picked_up", "A1"))
    choose(desk, "Orders", "A1")
    fill(desk, customer="48.151, 11.581")
    press(desk, "Save")
    expect(outcomes(desk)).to_contain_text("delivers A1")
    assert (console.record().order.customer, console.record().order.customer_name) == (
        "geo:48.151,11.581",
        "12 Park Street",
    )
    expect(desk.locator("#timeline li", has_text="Changed")).to_have_text(re.compile("Changed: customer$"))
    console.happen(report("failed", "A1"))
    expect(desk.locator("#status")).to_contain_text("Failed")
    fill(desk, note="Phone first", customer_name="14 Park Street")
    press(desk, "Save")
    expect(outcomes(desk)).to_have_text("Saved. Red bike takes A1 back to its store.")
    assert (console.record().status, console.record().order.note) == ("failed", "Phone first")


def test_a_lost_answer_neither_doubles_an_order_nor_blocks_the_next(console):
    desk = console()
    line = Line(desk)
    for note, then in (
        ("same", {}),
        ("first", {"note": "other", "customer": "48.15, 11.59"}),
        ("typo", {"note": "mended"}),
    ):
        press(desk, "New order")
        fill(desk, store="Bakery", customer="School", note=note)
        line.mode = "losing answers"
        press(desk, "Place order")
        expect(outcomes(desk)).to_contain_text("may not have been done")
        expect(desk.locator("#waiting")).to_have_text(f"{len(console.orders())}")
        line.open()
        fill(desk, **then)
        press(desk, "Place order")
        expect(outcomes(desk)).to_contain_text("did arrive, as web-" if note == "typo" else "delivers web-")
    press(desk, "Place order")
    expect(outcomes(desk)).to_contain_text("delivers web-")
    assert sorted(record.order.note for record in console.orders()) == ["first", "mended", "other", "same", "typo"]
    press(desk, "New order")
    expect(desk.locator("[name=note]")).to_have_value("")


def test_a_click_during_a_slow_action_waits_its_turn_and_has_its_own_outcome(console):
    desk = console(new_order("A1"))
    line = Line(desk)
    line.mode = "hanging"
    choose(desk, "Drivers", "Green bike")
    press(desk, "Pause")
    choose(desk, "Orders", "A1")
    confirm(desk, "Cancel order")
    expect(outcomes(desk)).to_have_text(["Pausing Green bike: sending…", "Cancelling A1: sending…"])
    console.happen(report("delivered", "A1"))
    line.open()
    expect(outcomes(desk)).to_have_text(
        ["Green bike takes no new orders.", re.compile("^Cancelling A1 was not done: 'A1' is not open")]
    )
    console.happen(new_order("B2"))
    expect(desk.locator("#rows")).to_contain_text("B2")
    expect(desk.locator("#attention")).to_have_text("Nothing needs attention")


def test_a_half_typed_order_outlasts_a_stray_click(console):
    desk = console(new_order("A1"))
    press(desk, "New order")
    fill(desk, store="Bakery", note="Half a thought")
    desk.locator("#map").click(position={"x": 30, "y": 300})
    expect(outcomes(desk)).to_contain_text("Finish the form")
    choose(desk, "Orders", "A1")
    expect(desk.locator("[name=note]")).to_have_value("")
    fill(desk, note="Ring")
    press(desk, "New order")
    expect(desk.locator("[name=note]")).to_have_value("Half a thought")
    choose(desk, "Orders", "A1")
    expect(desk.locator("[name=note]")).to_have_value("Ring")


def test_a_slot_that_cannot_be_kept_is_moved_or_dropped(console):
    desk = console(new_order("A1", dropoff_windows=[[0, 1]]))
    desk.locator("#attention .row", has_text="No driver").click()
    fill(desk, slot_closes="+60")
    press(desk, "Save")
    expect(outcomes(desk)).to_contain_text("Saved. Red bike delivers A1")
    fill(desk, slot_closes="")
    press(desk, "Save")
    expect(desk.locator("#panel dl")).not_to_contain_text("Slot")


def test_times_are_read_as_a_dispatcher_means_them(running, console):
    desk = console()
    now = datetime.now(ZoneInfo("Asia/Tokyo"))

    def at(hours):
        return f"{now + timedelta(hours=hours):%H:%M}"

    press(desk, "Add driver")
    fill(desk, id="v4", at="Bakery", available_from=at(3), available_until=at(2))
    press(desk, "Start shift")
    expect(outcomes(desk)).to_contain_text("The shift would end before it starts")
    fill(desk, available_from=at(-1.5), available_until=at(4))
    press(desk, "Start shift")
    expect(desk.locator("#status")).to_have_text("Free")
    assert 235 <= running.client.list_vehicles(console.zone).vehicles[-1].available_until <= 245

    press(desk, "New order")
    fill(desk, store="Bakery", customer="School", id="A1")
    for texts, refusal in [
        ({"ready": at(2), "due": at(1)}, "It would be due before it is ready"),
        ({"ready": "", "due": at(-0.5)}, "It would be due before it is ready"),
        ({"ready": "+60", "due": "+30"}, "It would be due before it is ready"),
        ({"ready": f"{now.year + 1}-02-31 10:00", "due": ""}, f"There is no such day as {now.year + 1}-02-31"),
        ({"ready": "", "size": "big"}, "“big” is no amount"),
        ({"size": "", "customer": "Atlantis"}, "New order A1 was not done: Customer: unknown place 'Atlantis'"),
    ]:
        fill(desk, **texts)
        press(desk, "Place order")
        expect(outcomes(desk)).to_contain_text(refusal)
    fill(desk, customer="School", ready=f"{now + timedelta(days=2):%Y-%m-%d %H:%M}", due=at(0.5))
    press(desk, "Place order")
    expect(outcomes(desk)).to_contain_text("A1 is booked")
    assert console.record().order.due - console.record().order.ready == 30


@pytest.mark.parametrize(("mode", "answer"), [("open", "was placed before"), ("losing answers", "may not have been")])
def test_an_order_whose_number_was_taken_is_placed_under_another(console, mode, answer):
    desk = console(new_order("A1"))
    line = Line(desk)
    line.mode = mode
    press(desk, "New order")
    fill(desk, store="Bakery", customer="School", id="A1")
    press(desk, "Place order")
    expect(outcomes(desk)).to_contain_text(answer)
    line.open()
    fill(desk, id="B2")
    press(desk, "Place order")
    expect(outcomes(desk)).to_contain_text("delivers B2")


def test_a_twin_is_caught_by_its_coordinates_and_after_a_refusal_in_between(console):
    desk = console()
    line = Line(desk)
    line.mode = "losing answers"
    press(desk, "New order")
    fill(desk, store="Bakery", customer="48.15, 11.59")
    press(desk, "Place order")
    expect(outcomes(desk)).to_contain_text("may not have been done")
    expect(desk.locator("#waiting")).to_have_text("1")
    line.open()
    for customer, answer in (("Atlantis", "unknown place"), ("48.150,11.590", "did arrive, as web-")):
        fill(desk, customer=customer)
        press(desk, "Place order")
        expect(outcomes(desk)).to_contain_text(answer)


def test_a_decline_counts_for_the_driver_it_was_asked_about(console):
    desk = console(new_order("A1"))
    choose(desk, "Orders", "A1")
    press(desk, "Driver declines")
    console.happen(report("pinned", "A1", "v2"))
    expect(desk.locator("#panel dl")).to_contain_text("Green bike")
    expect(desk.locator("#why h2")).to_have_text("Why does Red bike decline?")
    press(desk, "Too far")
    expect(desk.locator("#timeline")).to_contain_text("Declined by Red bike: Too far")
    assert (console.record().vehicle, console.record().order.declined_by) == ("v2", ["v1"])


def test_leaving_with_actions_still_to_send_is_warned_of(running, address, open_page, console):
    town(running, "elsewhere")
    console(new_order("A1")).close()  # its link opens only one zone
    desk = opened(open_page, DESK, f"{address}/?zone={console.zone}#{MAIN_TOKEN}")
    line, asked = Line(desk), []
    desk.on("dialog", lambda dialog: (asked.append(dialog.type), dialog.dismiss()))
    line.mode = "hanging"
    choose(desk, "Orders", "A1")
    press(desk, "Pin")
    confirm(desk, "Cancel order")
    for leave in (lambda: desk.select_option("#zone", "elsewhere"), lambda: desk.evaluate("location.reload()")):
        with desk.expect_event("dialog"):
            leave()
    expect(desk.locator("#zone")).to_have_value(console.zone)
    line.open()
    expect(outcomes(desk).last).to_have_text("A1: Cancelled.")
    with desk.expect_navigation():
        desk.select_option("#zone", "elsewhere")
    assert asked == ["beforeunload"] * 2


@pytest.mark.parametrize("looks_away", [False, True])
def test_sending_one_form_keeps_what_is_typed_in_another(console, looks_away):
    desk = console(new_order("A1"), report("picked_up", "A1"))
    line = Line(desk)
    line.mode = "hanging"
    choose(desk, "Orders", "A1")
    press(desk, "Failed")
    fill(desk, note="Call first", reason="moved house")
    press(desk, "Record it")
    if looks_away:
        press(desk, "New order")
    line.open()
    expect(outcomes(desk)).to_contain_text("takes A1 back")
    choose(desk, "Orders", "A1")
    expect(desk.locator("[name=note]")).to_have_value("Call first")


def test_a_time_of_day_that_has_passed_is_not_taken_for_tomorrows_by_itself(console):
    desk = console(new_order("A1", due=60))
    past = f"{datetime.now(ZoneInfo('Asia/Tokyo')) - timedelta(minutes=90):%H:%M}"
    order = {"store": "Bakery", "customer": "School", "due": past}
    for panel, texts, label in [
        ("New order", order, "Place order"),
        ("New order", {"ready": "+5"}, "Place order"),
        ("Add driver", {"id": "v4", "at": "Bakery", "available_until": past}, "Start shift"),
        (None, {"due": past}, "Save"),
        (None, {"ready": past}, "Save"),
    ]:
        if panel:
            press(desk, panel)
        else:
            choose(desk, "Orders", "A1")
            press(desk, "Clear")
        fill(desk, **texts)
        press(desk, label)
        expect(outcomes(desk)).to_have_text(
            f"Not done: {past} has passed, or is over 16 hours away. Give the date too."
        )
        outcomes(desk).click()
        expect(outcomes(desk)).to_have_count(0)
    assert [(record.order.ready, record.order.due) for record in console.orders()] == [(0, 60)]


def test_a_change_that_the_order_has_outrun_is_refused_and_not_dropped(console):
    desk = console(new_order("A1"))
    choose(desk, "Orders", "A1")
    fill(desk, store="48.141, 11.571", note="Cold")
    console.happen(report("picked_up", "A1"))
    expect(desk.locator("#status")).to_have_text("On board")
    press(desk, "Save")
    expect(outcomes(desk)).to_contain_text("was not done: Store: 'A1' has been picked up already, by Red bike")
    fill(desk, store="Bakery")
    expect(desk.locator("[name=store]")).to_have_count(0)
    press(desk, "Save")
    expect(outcomes(desk)).to_contain_text("Saved.")
    assert console.record().order.note == "Cold"


def test_a_mistyped_year_and_an_overlong_note_are_refused_in_plain_words(console):
    desk = console()
    press(desk, "New order")
    fill(desk, store="Bakery", customer="School", id="A1")
    for texts, refusal in [
        ({"due": f"{datetime.now().year + 36}-01-15 10:30"}, "Due: that is too far from now. Check its year."),
        ({"due": "", "note": "x" * 3000}, "Note: has 3,000 characters, and the limit is 1,000."),
    ]:
        fill(desk, **texts)
        press(desk, "Place order")
        expect(outcomes(desk)).to_have_text(f"New order A1 was not done: {refusal}")
    plain = "async text => (await import('./static/console/reasons.js')).plainRefusal(text)"
    assert desk.evaluate(plain, "over 1,200 ticks") == "over 20 h 0 min"


def test_a_wrong_delivery_and_a_wrong_pickup_are_reversed(console):
    desk = console(new_order("A1"), report("picked_up", "A1"))
    console.happen(report("delivered", "A1"))
    choose(desk, "Closed", "A1")
    confirm(desk, "Undo delivery")
    expect(desk.locator("#status")).to_have_text("On board")
    expect(desk.locator("#rows")).to_have_text("None at present.")
    confirm(desk, "Undo pickup")
    expect(desk.locator("#status")).to_have_text("Waiting")
    assert [entry.what for entry in console.record().timeline] == ["placed", "undone", "undone", "assigned"]
    press(desk, "Driver declines")
    press(desk, "Too large")
    expect(desk.locator("#timeline")).to_contain_text("Declined by Red bike: Too large")


def test_an_overdue_driver_is_shown_so_and_can_phone_in_a_pickup(running, address, open_page):
    fleet = [{"id": "v1", "name": "Kim", "at": "s1"}, {"id": "v2", "at": "s1", "available_until": 6}]
    running.client.create_zone(
        zone_data("overdue", vehicles=fleet, tracking="reported", policy={"silence": 15}, solving=UNHURRIED)
    )
    slot = placed(6, "o2", ready=9, due=None, dropoff_windows=[[9, 30]])
    happen(running, "overdue", placed(0, due=99), pinned(0, "v1"), slot, advanced(7))
    desk = opened(open_page, DESK, link(running, address, "zone", "overdue"))
    entries = ["o2No driverevery driver that could take it is set aside: Kim is overdue", "KimOverdueno report yet"]
    expect(desk.locator("#attention .row")).to_have_text(entries)
    choose(desk, "Orders", "o2")
    press(desk, "Picked up by…")
    desk.locator("#move .row", has_text="Overdue").click()
    expect(desk.locator("#status")).to_have_text("On board")
    happen(running, "overdue", did("delivered", 33, "o2"), advanced(34))
    expect(desk.locator("#panel dl")).to_contain_text("3 ticks late")
    assert on_console(desk, "desk.lastClosed.id") == "o2"


def test_a_search_finds_closed_orders_and_says_when_there_are_more(console):
    names = [f"old-{number}" for number in range(105)]
    desk = console(
        *(event for name in names for event in (new_order(name), {"type": "order.cancelled", "order": name})),
        new_order("A1"),
    )
    desk.fill("#search", "old-")
    expect(desk.locator("#rows .row")).to_have_count(100)
    expect(desk.locator("#rows")).to_contain_text("These are the latest 100 closed orders that match")
    desk.fill("#search", "a1")
    expect(desk.locator("#rows .row")).to_have_text([re.compile("A1 Waiting")])
    console.happen(report("delivered", "A1"))
    expect(desk.locator("#rows .row")).to_have_text([re.compile("A1 Delivered")])
