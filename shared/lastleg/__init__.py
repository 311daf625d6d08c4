"""lastleg: a dispatcher for online pickup and delivery.

The names in `__all__` are the public Python interface. Submodules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lastleg.errors import FellBehindError, IllegalPlanError, InputError, LastlegError, ServerError, StillPendingError

if TYPE_CHECKING:
    from lastleg.client import Client
    from lastleg.maps import Network
    from lastleg.model.order import Order
    from lastleg.model.plan import Plan
    from lastleg.model.policy import Policy
    from lastleg.model.problem import Problem
    from lastleg.model.records import OrderRecord, VehicleRecord
    from lastleg.model.updates import OrderUpdate, Rejection, RouteUpdate
    from lastleg.model.vehicle import Vehicle
    from lastleg.model.zone import Zone
    from lastleg.planning.solve import solve
    from lastleg.planning.verification.verifier import verify

__all__ = [
    "Client",
    "FellBehindError",
    "IllegalPlanError",
    "InputError",
    "LastlegError",
    "Network",
    "Order",
    "OrderRecord",
    "OrderUpdate",
    "Plan",
    "Policy",
    "Problem",
    "Rejection",
    "RouteUpdate",
    "ServerError",
    "StillPendingError",
    "Vehicle",
    "VehicleRecord",
    "Zone",
    "solve",
    "verify",
]

# Imported on first use: numba and Pyomo take a second, which `--help` and a publisher should not pay.
_HOMES = {
    "Client": "client",
    "Network": "maps",
    "Order": "model.order",
    "OrderRecord": "model.records",
    "OrderUpdate": "model.updates",
    "Plan": "model.plan",
    "Policy": "model.policy",
    "Problem": "model.problem",
    "Rejection": "model.updates",
    "RouteUpdate": "model.updates",
    "Vehicle": "model.vehicle",
    "VehicleRecord": "model.records",
    "Zone": "model.zone",
    "solve": "planning.solve",
    "verify": "planning.verification.verifier",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'lastleg' has no attribute {name!r}")
    return getattr(import_module(f"lastleg.{_HOMES[name]}"), name)
