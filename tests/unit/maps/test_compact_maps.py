"""A large map is stored in another form, and must be the very same map."""

import json

import numpy as np
import pytest

import lastleg
from lastleg import maps
from lastleg.maps import AddedStore, Profile, index_of, travel_on
from lastleg.storage.zones.definitions import definition_as_given, dump_definition, is_same_definition, load_definition
from lastleg.views.projection import Projection
from lastleg.views.scene import map_scene
from support.samples.large_maps import large_zone


def with_deli(zone):
    network = maps.with_stores(zone.network, [AddedStore(name="Deli", at="ü 7"), AddedStore(name="Inn", at="ü 9")])
    return zone.model_copy(update={"network": network})


@pytest.mark.parametrize("kind", ["graph", "streets", "open space", "matrix"])
@pytest.mark.parametrize("store", [dump_definition, lastleg.Zone.model_dump_json], ids=["compact", "as format 1"])
def test_it_is_loaded_without_its_objects_and_gives_the_same_json_places_and_times(kind, store):
    given = large_zone(kind)
    loaded = load_definition(store(given))
    assert len(loaded.network.nodes) < 30 and not loaded.network.edges and not loaded.network.matrix
    index_of(loaded.network).warm_up()
    for ours, theirs in ((loaded, given), (with_deli(loaded), with_deli(given))):
        assert json.loads(b"".join(definition_as_given(ours))) == json.loads(theirs.model_dump_json())
        one, other = index_of(ours.network), index_of(theirs.network)
        address = "geo:0.002,10.0031" if one.takes_degrees else "xy:230,140"
        places = [*other.names[::40], *other.names[-2:], other.resolve(address)]
        assert one.resolve(address) == places[-1]
        assert list(map(one.located, places)) == list(map(other.located, places))
        assert np.array_equal(
            *(travel_on(zone.network).ways(Profile(), 0).times(places, places) for zone in (ours, theirs))
        )
        assert not travel_on(ours.network).ways(Profile(), 0).times(places, places).diagonal().any()
        assert map_scene(ours, Projection(one)) == map_scene(theirs, Projection(other))


@pytest.mark.parametrize("store", [dump_definition, lastleg.Zone.model_dump_json], ids=["compact", "as format 1"])
def test_the_same_zone_is_told_from_another(store):
    zone = large_zone("graph")
    for other, is_same in ((large_zone("graph"), True), (large_zone("graph", seed=1), False)):
        assert is_same_definition(zone, json.loads(dump_definition(zone)), json.loads(store(other))) == is_same
    assert is_same_definition(zone, json.loads(zone.model_dump_json()), json.loads(dump_definition(zone)))


def test_a_damaged_one_says_so():
    data = json.loads(dump_definition(large_zone("graph")))
    data["network"]["columns"] = data["network"]["columns"][:-400]
    with pytest.raises(ValueError, match="its stored form is damaged"):
        load_definition(json.dumps(data))
