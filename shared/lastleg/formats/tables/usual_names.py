"""What other programs call lastleg's columns. Case, spaces and punctuation play no part, so they are left out."""

from collections.abc import Iterator
from enum import IntEnum
from itertools import product

AXES = ("x", "y", "lat", "lon")
_AXIS_WORDS = {"x": "x", "y": "y", "lat": "lat|latitude", "lon": "lon|lng|long|longitude"}


class Strength(IntEnum):
    """How sure it is that a header means a column."""

    LAST_RESORT = 0
    """Only for a required place or id that the table gives in no other way."""
    COMMON = 1
    """Like the next, but tables of other things have it too, so it does not tell which kind this one is."""
    LIKELY = 2
    """It yields to a stronger one, and to what its cells hold."""
    SURE = 3
    CHOSEN = 4
    """By the user."""


def spellings(pattern: str) -> Iterator[str]:
    """Of `a|b c|` these are `ac`, `a`, `bc` and `b`. Commas stand between several patterns."""
    for one in pattern.split(","):
        yield from map("".join, product(*(part.split("|") for part in one.split())))


class Vocabulary(dict[str, tuple[str, Strength]]):
    def add(self, strength: Strength, **patterns: str) -> "Vocabulary":
        for column, pattern in patterns.items():
            for spelling in spellings(pattern):
                self.setdefault(spelling, (column, strength))
        return self

    def add_fix(self, point: str, owners: str) -> "Vocabulary":
        """Where the driver's phone was when a stop was reported."""
        patterns = {f"{point}_{axis}": f"{owners} gps {_AXIS_WORDS[axis]}" for axis in ("lat", "lon")}
        return self.add(Strength.LAST_RESORT, **patterns)

    def add_point(self, point: str, owners: str, strength: Strength = Strength.SURE) -> "Vocabulary":
        between = "|location|address|point|position|loc|geo|gps|coordinates"
        patterns = {
            f"{point}_{axis}": f"{owners} {between} {words}, {words} {owners}" for axis, words in _AXIS_WORDS.items()
        }
        return self.add(strength, **patterns)


_AT = "|at|time|datetime|timestamp|ts"
_NUMBER = "id|no|nr|num|number"
_OPENS, _CLOSES = "start|from|open|opens|begin|earliest", "end|until|to|close|closes|latest"
PREMISES = "store|restaurant|merchant|shop|vendor|depot|warehouse|kitchen"
"""These say what a place is, and not which way an order goes."""
_SHOPS = f"{PREMISES}|sender|shipper|origin"
_BUYERS = "customer|recipient|receiver|consignee|client|destination"
_STORES = f"{_SHOPS}|pickup|collection|from|source|start|src|pu"
_CUSTOMERS = f"{_BUYERS}|dropoff|drop|delivery|to|dest|end|target|shipto|shipping|dst|do"
_DRIVERS = "courier|driver|rider|deliveryperson"
_PICKUP, _DROPOFF, _WINDOW = "pickup|collection", "dropoff|delivery|drop", "window|timewindow|tw|slot|timeslot"
_IN_ONE_CELL = "|location|point|geometry |id|node|coordinates|coords|latlon|latlng|lonlat|lnglat"
_LENGTH = "time|duration"
_MOST, _DAILY = "max|maximum", "|perday|pershift|perroute"
_TIME_UNIT, _LENGTH_UNIT = "h|hr|hrs|hours|min|mins|minutes|s|sec|secs|seconds|ticks", "km|kms|m|metres|meters|mi|miles"
_COST, _AN_HOUR = "cost|costs", "hour|hr|h|minute|min|second|tick"
RUNNING = {
    "max_trips": f"{_MOST} |daily trips|runs|rounds|tours {_DAILY}, trip|trips limit",
    "max_distance": f"{_MOST} |daily|route|travel|driving|total distance|mileage |in {_LENGTH_UNIT}| {_DAILY}, "
    f"{_MOST} |daily km|kms|kilometres|kilometers|miles {_DAILY}, distance|mileage|km limit {_LENGTH_UNIT}|",
    "max_driving": f"{_MOST} |daily driving|drivingtime|drivetime|traveltime |in {_TIME_UNIT}| {_DAILY}, "
    f"{_MOST} drive|travel hours|minutes, driving|drivingtime|drivetime limit {_TIME_UNIT}|",
    "max_duration": f"{_MOST} |shift|work|working|route|day|duty duration |in {_TIME_UNIT}|, "
    f"{_MOST} shift|work|working|route|day|duty time|length |in {_TIME_UNIT}|, "
    f"{_MOST} |daily|shift|work|working|duty hours {_DAILY}",
    "cost_per_km": f"|running|distance {_COST}|rate per| km|kilometre|kilometer|mile|mi, km|mile|perkm|permile {_COST}",
    "cost_per_tick": f"|running|driving|travel|time {_COST} per| {_AN_HOUR}, {_COST} per driving {_AN_HOUR}, "
    f"hourly|perhour {_COST}",
    "cost_per_service_tick": f"{_COST} per| service|task {_AN_HOUR}, service {_COST} per| {_AN_HOUR}",
}
"""A vehicle's running costs and limits. Tables of other things have such columns too, even under these very names."""

ORDERS = (
    Vocabulary()
    .add(
        Strength.SURE,
        id=f"order {_NUMBER}",
        placed=f"|order placed|created|booked|received {_AT}|on, "
        "creation|placement|order|request time|datetime|timestamp, "
        "ordered|requested at, time ordered|placed|created, ordered",
        ready=f"|order|food|pickup ready {_AT}|by|from, readyforpickup {_AT}, earliestpickup|pickupafter|releasetime",
        due=f"|delivery|dropoff due|deadline {_AT}, promised|promise {_AT}, promiseddelivery {_AT}, "
        "deliver|delivery|dropoff|due|promised by|before, latestdelivery, completebefore |time",
        pickup_from=f"{_PICKUP} {_WINDOW}|time| {_OPENS}",
        pickup_until=f"{_PICKUP} {_WINDOW}|time| {_CLOSES}, pickup by|before|deadline, latestpickup",
        dropoff_from=f"{_DROPOFF}| {_WINDOW} {_OPENS}, {_DROPOFF} time| {_OPENS}, "
        "deliver|complete after |time, earliestdelivery",
        dropoff_until=f"{_DROPOFF}| {_WINDOW} {_CLOSES}, {_DROPOFF} time| {_CLOSES}",
        pickup_windows=f"{_PICKUP} {_WINDOW}",
        dropoff_windows=f"{_DROPOFF} {_WINDOW}, timewindow |s, deliverywindows",
        max_ride=f"max ride|transit {_LENGTH}",
        pickup_service=f"pickupservice|loading {_LENGTH}, pickupduration",
        dropoff_service=f"{_DROPOFF} service {_LENGTH}|, service|unloading {_LENGTH}",
        needs="required|needed skill|skills, skillsrequired|skills",
        vehicle="pinned to|vehicle, required vehicle|courier|driver",
        placed_date="order|created|placed|creation|booking date",
        ready_date=f"{_PICKUP}|ready date",
        due_date="due|deadline|promised date",
    )
    .add_fix("store", _PICKUP)
    .add_fix("customer", f"{_DROPOFF}|")
    .add_point("store", _STORES)
    .add_point("customer", _CUSTOMERS)
    .add_point("customer", "|", Strength.LIKELY)
    .add(
        Strength.LIKELY,
        id=f"order, delivery|job|shipment|tracking|trip|task|booking|parcel|waybill {_NUMBER}, "
        "|order ref|reference|code",
        placed="timestamp|time|datetime|accepttime|acceptedat",
        ready=f"|scheduled|requested|planned {_PICKUP} at|time|datetime",
        prep=f"prep|preparation {_LENGTH}|",
        date="day|dt|servicedate",
        dropoff_date=f"|scheduled|requested|preferred|planned {_DROPOFF} date|day, deliveron",
        dropoff_from="earliest time|arrival",
        dropoff_until="latest time|arrival",
        dropoff_windows="window|slot|timeslot",
        dropoff_service="service",
        store_name=f"{_STORES} name, {_SHOPS}",
        customer_name=f"{_CUSTOMERS} name, {_BUYERS}, name",
        store_address=f"{_STORES} address|street",
        customer_address=f"{_CUSTOMERS}| address|street",
        note="|delivery|driver|special instructions, delivery|driver note|notes",
        courier=f"|assigned {_DRIVERS} {_NUMBER}|name|, vehicle {_NUMBER}, worker|agent {_NUMBER}|name",
    )
    .add(
        Strength.COMMON,
        note=f"|order|customer|buyer|recipient|driver|shipping|{_PICKUP}|{_DROPOFF} "
        "note|notes|comment|comments|remark|remarks, memo|taskdetails, customer|shipping|pickup|dropoff instructions",
        dropoff_date="scheduled|schedule date|day",
        is_return="|order|job|task|stop|service|shipment|delivery|activity type, direction|activity, "
        "is return|pickup|collection, pickup|return task|flag, return",
        quantity="|item|lineitem|line|product|order|ordered|net quantity|qty |ordered|purchased|sold|refund, "
        "pieces|pcs",
        weight_unit="|item|lineitem weight unit|units|uom",
        volume_unit="|item|lineitem volume unit|units|uom",
    )
    .add(
        Strength.LAST_RESORT,
        store=f"{_STORES} {_IN_ONE_CELL}",
        customer=f"{_CUSTOMERS} {_IN_ONE_CELL}, location|coordinates|gps",
    )
)
VEHICLES = (
    Vocabulary()
    .add(
        Strength.SURE,
        id=f"vehicle|{_DRIVERS} id",
        available_from=f"shift|duty|work {_OPENS} |s|time|at, start|on|login time, startsat|clockin|availableat",
        available_until=f"shift|duty|work {_CLOSES} |s|time|at, "
        "end|off|logout|finish time, endsat|clockout|availableto",
        end_by="return|back|home by",
        break_from="break|lunch start|earliest",
        break_until="breaklatest",
        break_end="break|lunch end",
        break_ticks="break|lunch duration|length",
        max_orders="max deliveries|jobs",
        capacity_kg="maxweight|payload|maxload|weightcapacity kg",
        capacity_litres="maxvolume|volume|volumecapacity l|litres|liters",
    )
    .add_point("at", f"|at|start|home|depot|base|current|vehicle|{_DRIVERS}")
    .add_point("end", "end|finish")
    .add(
        Strength.LIKELY,
        id=f"vehicle|{_DRIVERS}|bike|van|robot|drone {_NUMBER}",
        name=f"vehicle|full|{_DRIVERS} name, {_DRIVERS}",
        date="day|shiftdate",
        shift="hours|workinghours",
        capacity="max load|parcels, vehiclecapacity",
        max_fuel="battery|range life|time",
        break_ticks="break|lunch",
    )
    .add(
        Strength.COMMON,
        available_from=f"{_WINDOW}|time|availability {_OPENS}, earliest start|time",
        available_until=f"{_WINDOW}|time|availability {_CLOSES}, latest end|finish|time",
        shift=f"{_WINDOW}|availability|timewindows, shift|working|work time|times|hours",
        at="|start|home|depot|base address",
        end="end|finish address",
        break_windows="break|lunch window|windows",
    )
    .add(Strength.COMMON, **RUNNING)
    .add(Strength.LAST_RESORT, id="vehicle", at="start|home|depot|base|store |id|node|location, location|node")
)
SHIFT_COLUMNS = ("shift", "available_from", "available_until")
WINDOW_ENDS = {"start": "from", "from": "from", "end": "until", "to": "until", "until": "until"}
"""Of a vehicle's shift or an order's window, if they hold clock times."""
NODES = (
    Vocabulary()
    .add(Strength.SURE, id="node id|index|, osmid", x="posx", y="posy", lat=_AXIS_WORDS["lat"], lon=_AXIS_WORDS["lon"])
    .add(Strength.LIKELY, id=f"place|location|store {_NUMBER}")
)
EDGES = Vocabulary().add(
    Strength.SURE,
    source="from |node|id, u",
    target="to |node|id, v",
    travel_time="seconds, traveltime s|seconds",
    length="distance|length |m, metres|meters",
    speed_kph="speedkmh",
    maxspeed="speedlimit",
)

ORDINARY_WORDS = set(
    spellings(
        "note|date|name s, site|side|score|state|stage|rate|read|type|tier|tip|sku|len|data|gate, "
        "lot|loan|log|lane|alt|cat|lab|vat|late|make|item|max|tax|pay"
    )
)
"""They are one letter away from a column's name, and no slip of the finger."""
