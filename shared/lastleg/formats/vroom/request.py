"""A request as VROOM defines it, with the `options` of vroom-express."""

from typing import Literal, NamedTuple, Self

from pydantic import Field, model_validator

from lastleg.formats.vroom.fields import (
    Amounts,
    ByType,
    Coordinates,
    Json,
    Location,
    Matrix,
    Number,
    Part,
    Skills,
    Whole,
    Window,
    Windows,
)
from lastleg.validation import limits
from lastleg.validation.base import Ticks
from lastleg.validation.faults import Faults

USUAL_PER_HOUR = 3600
USUAL_PROFILE = "car"


class Spot(NamedTuple):
    """A place as a request gives it."""

    row: int | None
    coordinates: Coordinates | None

    def as_json(self) -> Json:
        given = {"location": self.coordinates and list(self.coordinates), "location_index": self.row}
        return {name: value for name, value in given.items() if value is not None}


class Activity(Part):
    id: Number
    description: str | None = None
    service: Ticks = 0
    time_windows: Windows | None = None

    def as_json(self) -> Json:
        return {"id": self.id} | ({} if self.description is None else {"description": self.description})


class Break(Activity):
    max_load: Amounts | None = None


class Stop(Activity):
    location: Location | None = None
    location_index: Whole | None = None
    setup: Ticks = 0
    setup_per_type: ByType = Field(default_factory=dict)
    service_per_type: ByType = Field(default_factory=dict)

    @model_validator(mode="after")
    def _is_somewhere(self) -> Self:
        if self.location is None and self.location_index is None:
            raise ValueError("location: give it, or `location_index`")
        return self

    @property
    def spot(self) -> Spot:
        return Spot(self.location_index, self.location)

    def times(self, vehicle_type: str | None) -> tuple[int, int]:
        """Its setup and its service."""
        if vehicle_type is None:
            return self.setup, self.service
        return self.setup_per_type.get(vehicle_type, self.setup), self.service_per_type.get(vehicle_type, self.service)

    def as_json(self) -> Json:
        return super().as_json() | self.spot.as_json()


class Demand(Part):
    amount: Amounts | None = None
    skills: Skills = Field(default_factory=list)
    priority: int = Field(default=0, ge=0, le=100)


class Job(Stop, Demand):
    delivery: Amounts | None = None
    pickup: Amounts | None = None

    @property
    def delivered(self) -> list[int] | None:
        """`amount` is the older name, and counts only where a job has neither of the newer ones."""
        return self.amount if self.delivery is None and self.pickup is None else self.delivery


class Shipment(Demand):
    pickup: Stop
    delivery: Stop


class Costs(Part):
    fixed: Whole = 0
    per_hour: int = Field(default=USUAL_PER_HOUR, ge=0, le=10**9)
    per_task_hour: int = Field(default=0, ge=0, le=10**9)
    per_km: int = Field(default=0, ge=0, le=10**6)


class GivenStep(Part):
    type: Literal["start", "job", "pickup", "delivery", "break", "end"]
    id: Number | None = None
    service_at: Whole | None = None
    service_after: Whole | None = None
    service_before: Whole | None = None

    @model_validator(mode="after")
    def _names_its_task(self) -> Self:
        if self.id is None and self.type not in ("start", "end"):
            raise ValueError("id: required, but missing")
        return self


class Vehicle(Part):
    id: Number
    given_profile: str = Field(default="", alias="profile")
    description: str | None = None
    type: str = ""
    start: Location | None = None
    start_index: Whole | None = None
    end: Location | None = None
    end_index: Whole | None = None
    capacity: Amounts = Field(default_factory=list)
    costs: Costs = Costs()
    skills: Skills = Field(default_factory=list)
    time_window: Window | None = None
    breaks: list[Break] = Field(default_factory=list, max_length=limits.BREAKS)
    speed_factor: float = Field(default=1, ge=0.01, le=5)
    max_tasks: Whole | None = None
    max_travel_time: Whole | None = None
    max_distance: Whole | None = None
    steps: list[GivenStep] = Field(default_factory=list)

    @model_validator(mode="after")
    def _is_somewhere(self) -> Self:
        if self.first is None and self.last is None:
            raise ValueError("start: give it or `end`, or their `start_index` or `end_index`")
        return self

    @property
    def profile(self) -> str:
        return self.given_profile or USUAL_PROFILE

    @property
    def first(self) -> Spot | None:
        return None if self.start is None and self.start_index is None else Spot(self.start_index, self.start)

    @property
    def last(self) -> Spot | None:
        return None if self.end is None and self.end_index is None else Spot(self.end_index, self.end)

    @property
    def slowness(self) -> int:
        """Hundredths of the matrix's times, which is how VROOM keeps a speed."""
        return int(100 / self.speed_factor + 0.5)


class Matrices(Part):
    durations: Matrix | None = None
    distances: Matrix | None = None
    costs: Matrix | None = None


class Options(Part):
    geometry: bool = Field(default=False, alias="g")
    plan_mode: bool = Field(default=False, alias="c")
    seconds: float | None = Field(default=None, ge=0, alias="l")


class VroomRequest(Part):
    jobs: list[Job] = Field(default_factory=list)
    shipments: list[Shipment] = Field(default_factory=list)
    vehicles: list[Vehicle] = Field(min_length=1)
    matrices: dict[str, Matrices] = Field(default_factory=dict)
    matrix: Matrix | None = None
    """The older form of `matrices.car.durations`."""
    options: Options = Options()

    @property
    def units(self) -> int:
        return len(self.vehicles[0].capacity)

    def matrices_of(self, profile: str) -> Matrices:
        if not self.matrices and profile == USUAL_PROFILE:
            return Matrices.model_construct(durations=self.matrix)
        return self.matrices.get(profile) or Matrices()

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        stops: dict[tuple[str, int], Stop] = {}
        with Faults() as faults:
            faults.unique_ids("vehicles", (str(vehicle.id) for vehicle in self.vehicles))
            faults.each("vehicles", self.vehicles, self._check_vehicle)
            faults.unique_ids("jobs", (str(job.id) for job in self.jobs))
            faults.each("jobs", self.jobs, self._check_job)
            faults.each("shipments", self.shipments, lambda shipment: self._check_shipment(shipment, stops))
        return self

    def _check_units(self, field: str, amounts: list[int] | None) -> None:
        if amounts is not None and len(amounts) != self.units:
            raise ValueError(
                f"{field}: it has {len(amounts)} amounts, and the first vehicle's capacity has {self.units}"
            )

    def _check_vehicle(self, vehicle: Vehicle) -> None:
        self._check_units("capacity", vehicle.capacity)
        if vehicle.costs.per_hour != USUAL_PER_HOUR and self.matrices_of(vehicle.profile).costs is not None:
            raise ValueError("costs.per_hour: it does not go with a `costs` matrix, which gives each leg's cost")
        for number, rest in enumerate(vehicle.breaks):
            self._check_units(f"breaks[{number}].max_load", rest.max_load)
            # Only a step needs to tell them apart.
            if vehicle.steps and any(rest.id == other.id for other in vehicle.breaks[:number]):
                raise ValueError(f"breaks[{number}].id: {rest.id} is used twice")

    def _check_job(self, job: Job) -> None:
        self._check_units("amount" if job.delivery is None else "delivery", job.delivered)
        self._check_units("pickup", job.pickup)

    def _check_shipment(self, shipment: Shipment, stops: dict[tuple[str, int], Stop]) -> None:
        """For several pickups with one drop-off, clients repeat that very drop-off in each shipment."""
        self._check_units("amount", shipment.amount)
        for kind, stop in (("pickup", shipment.pickup), ("delivery", shipment.delivery)):
            if (first := stops.setdefault((kind, stop.id), stop)) is not stop and first != stop:
                raise ValueError(f"{kind}.id: {stop.id} is used twice, for tasks that differ")
