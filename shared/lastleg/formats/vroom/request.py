"""A request as VROOM defines it. Whatever lastleg does not model is refused by name."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import AfterValidator, Field, model_validator

from lastleg.validation import limits
from lastleg.validation.base import Model, Ticks
from lastleg.validation.faults import Faults

_Whole = Annotated[int, Field(ge=0, le=10**12)]
_Id = Annotated[int, Field(ge=0, lt=2**64)]
_Amounts = Annotated[list[_Whole], Field(max_length=limits.UNITS)]
_Coordinates = tuple[float, float]
Matrix = list[list[_Whole]]
USUAL_PER_HOUR = 3600


def _in_order(window: tuple[int, int]) -> tuple[int, int]:
    if window[1] < window[0]:
        raise ValueError(f"it ends at {window[1]}, before it starts at {window[0]}")
    return window


_Window = Annotated[tuple[_Whole, _Whole], AfterValidator(_in_order)]
_Windows = Annotated[list[_Window], Field(min_length=1, max_length=limits.WINDOWS)]


class _Part(Model):
    unmodelled: ClassVar[dict[str, str]] = {}
    """VROOM's fields that lastleg has nothing for, and what they are. They may be given only if they say nothing."""
    limits_that_bind_at_zero: ClassVar[tuple[str, ...]] = ()

    @model_validator(mode="before")
    @classmethod
    def _without_unmodelled(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        with Faults() as faults:
            for name, what in cls.unmodelled.items():
                if given.get(name) or (name in cls.limits_that_bind_at_zero and given.get(name) is not None):
                    faults.add(f"{name}: lastleg does not model {what}")
        return {name: value for name, value in given.items() if name not in cls.unmodelled}


class Task(_Part):
    unmodelled: ClassVar[dict[str, str]] = {
        "setup": "setup times; add them to `service`",
        "setup_per_type": "setup times",
        "service_per_type": "service times by type of vehicle",
    }
    id: _Id
    description: str | None = None
    location: _Coordinates | None = None
    location_index: _Whole | None = None
    service: Ticks = 0
    time_windows: _Windows | None = None


class Shipment(_Part):
    pickup: Task
    delivery: Task
    amount: _Amounts | None = None
    skills: list[_Id] = Field(default_factory=list, max_length=limits.SKILLS)
    priority: int = Field(default=0, ge=0, le=100)


class Break(_Part):
    unmodelled: ClassVar[dict[str, str]] = {"max_load": "a limit on the load during a break"}
    id: _Id
    description: str | None = None
    service: Ticks = 0
    time_windows: _Windows | None = None

    @model_validator(mode="after")
    def _has_one_window(self) -> Self:
        if self.time_windows and len(self.time_windows) > 1:
            raise ValueError("time_windows: lastleg does not model a break with more than one window")
        return self


class Costs(_Part):
    unmodelled: ClassVar[dict[str, str]] = {"per_km": "a cost of distance", "per_task_hour": "a cost of task time"}
    fixed: _Whole = 0
    per_hour: int = Field(default=USUAL_PER_HOUR, ge=0, le=10**9)


class Vehicle(_Part):
    unmodelled: ClassVar[dict[str, str]] = {
        "max_travel_time": "a limit on travel time",
        "max_distance": "a limit on distance",
        "steps": "a given route",
    }
    limits_that_bind_at_zero = ("max_travel_time", "max_distance")
    id: _Id
    profile: str = "car"
    description: str | None = None
    type: str | None = None
    start: _Coordinates | None = None
    start_index: _Whole | None = None
    end: _Coordinates | None = None
    end_index: _Whole | None = None
    capacity: _Amounts = Field(default_factory=list)
    costs: Costs = Costs()
    skills: list[_Id] = Field(default_factory=list, max_length=limits.SKILLS)
    time_window: _Window | None = None
    breaks: list[Break] = Field(default_factory=list, max_length=limits.BREAKS)
    speed_factor: float = Field(default=1, ge=0.01, le=5)
    max_tasks: _Whole | None = None

    @property
    def slowness(self) -> int:
        """Hundredths of the matrix's times, which is how VROOM keeps a speed."""
        return int(100 / self.speed_factor + 0.5)


class Matrices(_Part):
    durations: Matrix
    distances: Matrix | None = None
    costs: Matrix | None = None


class VroomRequest(_Part):
    unmodelled: ClassVar[dict[str, str]] = {"jobs": "single-stop jobs; give each as a shipment", "options": "options"}
    shipments: list[Shipment] = Field(default_factory=list, max_length=limits.OPEN_ORDERS)
    vehicles: list[Vehicle] = Field(min_length=1, max_length=limits.VEHICLES)
    matrices: dict[str, Matrices] = Field(default_factory=dict)
    matrix: Matrix | None = None
    """The older form of `matrices.car.durations`."""

    @property
    def travel(self) -> Matrices:
        return self._matrices_of(self.vehicles[0].profile)

    def _matrices_of(self, profile: str) -> Matrices:
        if profile in self.matrices:
            return self.matrices[profile]
        if self.matrix is None or self.matrices or profile != "car":
            raise ValueError(f"matrices.{profile}: required, since lastleg asks no routing engine for travel times")
        return Matrices.model_construct(durations=self.matrix)

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        self._check_matrices()
        with Faults() as faults:
            faults.unique_ids("vehicles", (str(vehicle.id) for vehicle in self.vehicles))
            faults.each("vehicles", self.vehicles, self._check_vehicle)
            ids: set[tuple[str, int]] = set()
            faults.each("shipments", self.shipments, lambda shipment: self._check_shipment(shipment, ids))
        return self

    def _check_matrices(self) -> None:
        if self.matrix is not None and self.matrices:
            raise ValueError("matrix: give either this or `matrices`")
        travel, path = self.travel, f"matrices.{self.vehicles[0].profile}." if self.matrices else ""
        size = len(travel.durations)
        for name, table in (("durations" if path else "matrix", travel.durations), ("distances", travel.distances)):
            if table is not None and (len(table) != size or any(len(row) != size for row in table)):
                raise ValueError(f"{path}{name}: not square: it needs {size:,} rows of {size:,} entries")
        if travel.costs not in (None, travel.durations):
            raise ValueError(f"{path}costs: lastleg does not model costs that differ from the durations")

    def _check_index(self, field: str, index: int) -> None:
        durations = self.travel.durations
        if index >= len(durations):
            raise ValueError(f"{field}: {index} is outside the matrix, which has {len(durations):,} rows")
        if durations[index][index]:
            raise ValueError(f"{field}: lastleg does not model a duration from {index} to itself; it must be 0")

    def _check_vehicle(self, vehicle: Vehicle) -> None:
        first = self.vehicles[0]
        if vehicle.profile != first.profile and self.matrices.get(vehicle.profile) != self.travel:
            raise ValueError("profile: lastleg does not model profiles with different matrices; use `speed_factor`")
        if vehicle.costs.per_hour != first.costs.per_hour:
            raise ValueError("costs.per_hour: lastleg does not model hourly costs that differ between vehicles")
        if self.travel.costs and (vehicle.speed_factor != 1 or vehicle.costs.per_hour != USUAL_PER_HOUR):
            raise ValueError("costs: a `costs` matrix goes with neither `per_hour` nor `speed_factor`")
        if len(vehicle.capacity) != len(first.capacity):
            raise ValueError(
                f"capacity: it has {len(vehicle.capacity)} amounts, and the first vehicle's has {len(first.capacity)}"
            )
        for name, place, index in (
            ("start", vehicle.start, vehicle.start_index),
            ("end", vehicle.end, vehicle.end_index),
        ):
            if index is not None:
                self._check_index(f"{name}_index", index)
            elif place is not None:
                raise ValueError(f"{name}_index: required beside `{name}`, to find it in the matrix")
        if vehicle.start_index is None and vehicle.end_index is None:
            raise ValueError("start_index: give it, `end_index` or both")

    def _check_shipment(self, shipment: Shipment, ids: set[tuple[str, int]]) -> None:
        units = len(self.vehicles[0].capacity)
        if shipment.amount and len(shipment.amount) != units:
            raise ValueError(f"amount: it has {len(shipment.amount)} amounts, and a vehicle's capacity has {units}")
        for kind, task in (("pickup", shipment.pickup), ("delivery", shipment.delivery)):
            if task.location_index is None:
                raise ValueError(f"{kind}.location_index: required, to find it in the matrix")
            self._check_index(f"{kind}.location_index", task.location_index)
            if (kind, task.id) in ids:
                raise ValueError(f"{kind}.id: {task.id} is used twice")
            ids.add((kind, task.id))
