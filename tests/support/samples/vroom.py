"""A request in VROOM's format."""


def small_request():
    """Its one route costs 60."""
    pickup, delivery = {"id": 1, "location_index": 1}, {"id": 2, "location_index": 2, "service": 5}
    return {
        "vehicles": [{"id": 1, "start_index": 0, "end_index": 0, "capacity": [2]}],
        "shipments": [{"pickup": pickup, "delivery": delivery, "amount": [1]}],
        "matrices": {"car": {"durations": [[0, 10, 30], [10, 0, 20], [30, 20, 0]]}},
    }
