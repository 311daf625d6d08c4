"""Each map is indexed once, with all its profiles."""

import weakref

from lastleg.maps.index import MapIndex
from lastleg.maps.network import Network
from lastleg.maps.streets.shared import SharedStreets

_indexes: dict[int, MapIndex] = {}


def index_of(network: Network) -> MapIndex:
    """Made on first use, and kept for as long as the network is. It goes by identity: hashing a map is slow."""
    if id(network) not in _indexes:
        _indexes[id(network)] = _new_index(network)
        weakref.finalize(network, _indexes.pop, id(network), None)
    return _indexes[id(network)]


def _new_index(network: Network) -> MapIndex:
    variants = {name: network.of_profile(name) for name in network.profiles}
    streets = SharedStreets(network, []) if network.streets and any(variants.values()) else None
    own = streets or MapIndex(network)
    for name, variant in variants.items():
        own.profiles[name] = None if variant is None else streets.beside(variant) if streets else MapIndex(variant)
    return own
