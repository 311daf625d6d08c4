"""A driver's and a customer's page, when fingers slip, routes change and the signal goes."""

import re

import pytest
from playwright.sync_api import expect

from support.builders import advanced, placed, zone_data
from support.couriers import did, seen
from support.pages import ONE_BIKE, Line, happen, link, new_order, opened, report, town, zone_named_for
from support.processes.system import eventually
from support.processes.web import DESK, PHONE, press

NO_STORAGE = """const blocked = [[window, "localStorage"], [window, "sessionStorage"], [navigator, "serviceWorker"]];
for (const [owner, name] of blocked)
    Object.defineProperty(owner, name, {get() { throw new DOMException("denied", "SecurityError"); }});
delete AbortSignal.timeout;"""
# The page's own time, in which a test can wait for hours or let none pass
STOPPED_CLOCK = """window.ahead = Number(window.name); const stopped = Date.now(), began = performance.now();
Date.now = () => stopped + ahead; performance.now = () => began + ahead;"""


@pytest.fixture
def driver(running, address, open_page, request):
    """Makes a zone with one bike and those events, and opens the bike's page."""

    def start(*events, script=""):
        town(running, start.zone, ONE_BIKE)
        happen(running, start.zone, *events)
        phone = open_page(**PHONE)
        phone.add_init_script(script)
        phone.goto(link(running, address, "vehicle", start.zone, vehicle="v1"))
        expect(phone.locator("h1")).to_have_text("Red bike")
        return phone

    start.zone = zone_named_for(request)
    start.happen = lambda *events: happen(running, start.zone, *events)
    start.status = lambda name="A1": running.client.order_record(start.zone, name).status
    return start


def cards(phone):
    return phone.locator(".stop .what")


def middle_of(button):
    box = button.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def let_pass(phone, seconds):
    phone.evaluate("ms => { ahead += ms; document.dispatchEvent(new Event('visibilitychange')); }", 1000 * seconds)


def test_a_second_tap_lands_on_nothing_and_the_first_can_be_undone(driver):
    phone = driver(new_order("A1"), script=STOPPED_CLOCK)
    let_pass(phone, 2)
    spot = middle_of(phone.get_by_role("button", name="Picked up"))
    expect(phone.locator(".next .main")).to_contain_text("A1")
    for _ in range(3):
        phone.touchscreen.tap(*spot)
        let_pass(phone, 0.65)
    expect(phone.locator(".next")).to_contain_text("✓ A1 picked up")
    press(phone, "Undo")
    let_pass(phone, 6)
    expect(cards(phone)).to_have_text(["Pick up A1", "Deliver A1"])
    assert driver.status() == "assigned"

    let_pass(phone, 2)
    phone.touchscreen.tap(*spot)
    let_pass(phone, 5.1)
    expect(cards(phone)).to_have_text(["Deliver A1"])
    expect(phone.get_by_role("button", name="Delivered")).to_be_disabled()  # it has only just come under the finger
    eventually(lambda: driver.status() == "picked_up")


def test_a_tap_leaves_the_phone_at_once_when_the_page_goes_out_of_sight(driver):
    phone = driver(new_order("A1"), script=STOPPED_CLOCK)
    let_pass(phone, 2)
    press(phone, "Picked up")
    phone.evaluate("Object.defineProperty(document, 'hidden', {value: true})")
    let_pass(phone, 0)
    eventually(lambda: driver.status() == "picked_up")


def test_the_cards_hold_still_until_the_driver_has_seen_what_has_changed(driver):
    phone = driver(new_order("A1", ready=40))
    spot = middle_of(phone.get_by_role("button", name="Picked up"))
    driver.happen(new_order("B2", due=15))
    expect(phone.locator("#news")).to_contain_text("Your next stop has changed: Pick up B2")
    expect(cards(phone)).to_have_text(["Pick up A1", "Deliver A1", "Pick up B2", "Deliver B2"])
    assert middle_of(phone.get_by_role("button", name="Picked up").first) == spot
    press(phone, "OK")
    expect(cards(phone).first).to_have_text("Pick up B2")


def test_a_cancellation_and_a_new_address_raise_an_alert_that_outlasts_a_reload(driver):
    orders = [new_order(name) for name in ("A1", "B2", "C3")]
    phone = driver(*orders, report("picked_up", "B2"), report("picked_up", "C3"))
    moved = {
        "type": "order.updated",
        "order": "C3",
        "customer": {"lat": 48.16, "lon": 11.58},
        "customer_name": "9 Hill Road",
    }
    driver.happen(*({"type": "order.cancelled", "order": name} for name in ("A1", "B2")), moved)
    news = [
        "A1 is cancelled. Do not pick it up.",
        "B2 is cancelled. Do not deliver it. Take it back to Bakery.",
        "C3 has a new address: 9 Hill Road.",
    ]
    expect(phone.locator(".stop.gone")).to_have_count(3)
    phone.reload()
    for text in news:
        expect(phone.locator("#news")).to_contain_text(text)
    press(phone, "OK")
    expect(phone.locator("#news")).to_have_count(0)


def test_a_driver_hears_of_a_reversed_report_and_of_a_breakdown_and_only_the_latest(driver):
    phone = driver(new_order("A1"), report("picked_up", "A1"), report("delivered", "A1"))
    for event, text in [
        (
            {"type": "order.undone", "order": "A1", "report": "delivered"},
            "A1 counts as on board: deliver it to School.",
        ),
        (
            {"type": "vehicle.broke_down", "vehicle": "v1"},
            "A1 is no longer yours. Ask your dispatcher what to do with the parcel.",
        ),
    ]:
        driver.happen(event)
        expect(phone.locator("#news p")).to_have_text([text])


def test_a_parcel_that_failed_with_no_signal_is_still_to_be_taken_back(driver):
    phone = driver(new_order("A1"), report("picked_up", "A1"))
    phone.context.set_offline(True)
    press(phone, "Failed")
    press(phone, "Nobody there")
    expect(cards(phone)).to_have_text(["Take back A1"])
    expect(phone.locator(".next h2")).to_have_text("Bakery")
    press(phone, "Handed back")
    phone.context.set_offline(False)
    eventually(lambda: driver.status() == "returned")
    expect(phone.locator("#alerts")).to_be_empty()


@pytest.mark.parametrize(
    ("end", "taps", "what", "code"),
    [
        ("store", ["Picked up"], "picked_up", "former_address"),
        ("customer", ["Delivered"], "delivered", "former_address"),
        ("customer", ["Failed", "Wrong address"], "failed", "not_handed_over.former_address"),
    ],
)
def test_a_tap_on_a_card_with_an_outdated_address_counts_there_and_raises_an_alert(
    running, driver, end, taps, what, code
):
    phone = driver(new_order("A1"), *[report("picked_up", "A1")] * (end == "customer"))
    phone.context.set_offline(True)
    expect(phone.locator("#connection")).to_contain_text("No connection")
    driver.happen(
        {"type": "order.updated", "order": "A1", end: {"lat": 48.16, "lon": 11.58}, f"{end}_name": "9 Hill Road"}
    )
    for label in taps:
        press(phone, label)
    phone.context.set_offline(False)
    expect(phone.locator("#news")).to_contain_text("was at the former address")
    record = running.client.order_record(driver.zone, "A1")
    assert record.latest(what).reason_code == code
    if what == "failed":
        assert (record.status, record.latest(what).place) == ("picked_up", "c1")
        expect(phone.locator("#news")).to_contain_text("A1 goes out again, to 9 Hill Road.")
    else:
        assert (record.order.store, record.order.customer) == ("s1", "c1")


def test_a_hanging_tap_is_not_shown_as_sent_and_its_refusal_outlasts_a_reload(driver):
    phone = driver(new_order("A1"), report("picked_up", "A1"))
    line = Line(phone)
    line.mode = "hanging"
    press(phone, "Delivered")
    expect(phone.locator("#connection")).to_have_text(re.compile("Not confirmed yet: A1 delivered|1 tap will be sent"))
    driver.happen(report("delivered", "A1"))
    line.open()
    for _ in range(2):
        expect(phone.locator("#news")).to_contain_text("“A1 delivered” did not count")
        phone.reload()


def test_a_link_with_no_signal_forgets_its_addresses_after_a_shift(running, driver):
    phone = driver(new_order("A1", customer_name="12 Park Street"), script=STOPPED_CLOCK)
    phone.evaluate("navigator.serviceWorker.ready")
    phone.context.set_offline(True)
    phone.reload()
    expect(phone.locator("main")).to_contain_text("12 Park Street")
    phone.evaluate("window.name = 9 * 3600 * 1000")
    phone.reload()
    expect(phone.locator("main")).to_have_text("No connection.")
    assert "Park" not in phone.evaluate("JSON.stringify(localStorage)")


def test_the_pages_work_with_storage_blocked_on_an_older_phone(running, address, open_page, driver):
    phone = driver(new_order("A1"), script=NO_STORAGE)
    phone.context.set_offline(True)
    press(phone, "Picked up")
    expect(phone.locator("#connection")).to_contain_text("Keep this page open")
    phone.context.set_offline(False)
    eventually(lambda: driver.status() == "picked_up")
    for text, scope, subject in (("is on its way", "order", {"order": "A1"}), ("A1 On board", "zone", {})):
        phone.goto(link(running, address, scope, driver.zone, **subject))
        expect(phone.locator("body")).to_contain_text(text)


def test_a_customer_reads_that_a_silent_driver_is_delayed(running, address, open_page):
    running.client.create_zone(zone_data("quiet", tracking="reported", policy={"silence": 9}))
    slot = placed(0, "later", due=None, dropoff_windows=[[90, 99]])
    happen(running, "quiet", slot, placed(0), did("picked_up", 0), advanced(1))
    customer = opened(open_page, PHONE, link(running, address, "order", "quiet", order="o1"))
    expect(customer.locator(".eta")).to_have_text("tick 2")
    for time in (7, 40):
        happen(running, "quiet", advanced(time))
        customer.reload()
        expect(customer.locator("h1")).to_have_text("Your delivery is delayed")
        assert "any moment" not in customer.inner_text("main")
    patient = opened(open_page, PHONE, link(running, address, "order", "quiet", order="later"))
    expect(patient.locator("h1")).to_have_text("We have your order")
    happen(running, "quiet", seen(40, "r1"), advanced(41))
    expect(customer.locator("h1")).to_have_text("Your order is on its way")


def test_the_pages_follow_an_event_clock_through_ticks_in_which_nothing_happens(running, address, open_page):
    running.client.create_zone(zone_data("still", tracking="reported", policy={"retry_after": 500}))
    happen(running, "still", placed(0, due=30, needs=["cold"]), advanced(1))
    customer = opened(open_page, PHONE, link(running, address, "order", "still", order="o1"))
    desk = opened(open_page, DESK, link(running, address, "zone", "still"))
    expect(customer.locator("h1")).to_have_text("We have your order")
    happen(running, "still", advanced(40))
    expect(customer.locator("h1")).to_have_text("Your delivery is delayed")
    expect(desk.locator("#clock")).to_have_text("tick 40")
    expect(desk.locator("#late")).to_have_text("1")
