"""Addresses on a street map stop beside a road, which is held against a graph with a node for every stop."""

import math
import random

import networkx as nx
import pytest

import lastleg
from lastleg.maps import AT_NODES_ONLY, Profile, RoadChange, index_of, metres_between, travel_on
from support.builders import placed, zone_data
from support.days import play, story
from support.samples.streets import town

PIECES = 4
LONG_ROAD = {
    "nodes": [{"id": "s1", "kind": "store", "x": 0, "y": 0}, {"id": "far", "x": 6000, "y": 0}],
    "edges": [{"source": "s1", "target": "far", "ticks": 12}],
    "streets": True,
}


def divided(graph, closed):
    """Each stop is named by its coordinates."""
    fine = nx.DiGraph()
    for a, b in set(graph.edges()) - set(closed):
        ticks = min(edge["travel_time"] for edge in graph[a][b].values()) / 60
        (x, y), (u, v) = ((graph.nodes[end]["x"], graph.nodes[end]["y"]) for end in (a, b))
        stops = [f"xy:{x + (u - x) * n // PIECES},{y + (v - y) * n // PIECES}" for n in range(1, PIECES)]
        nx.add_path(fine, [a, *stops, b], weight=ticks / PIECES)
    return fine


@pytest.mark.parametrize("seed", range(4))
def test_times_and_paths_between_stops_are_the_shortest(seed):
    rng, graph = random.Random(seed), town(seed, side=5)
    network = lastleg.Network.from_networkx(graph).model_copy(update={"stop_spacing": 100 / PIECES})
    map_index, travel, fine = index_of(network), travel_on(network), divided(graph, [])
    addresses = [f"xy:{rng.randint(0, 400)},{rng.randint(0, 400)}" for _ in range(25)]
    stops = [map_index.resolve(address) for address in addresses]
    assert [map_index.resolve(stop) for stop in stops] == stops
    for address, stop in zip(addresses, stops, strict=True):
        nearest = min(math.dist(map_index.spot(address), map_index.spot(other)) for other in fine)
        assert math.dist(map_index.spot(address), map_index.spot(stop)) == pytest.approx(nearest)
    times = travel.ways(Profile(), 0).times(stops, stops)
    for row, source in enumerate(stops):
        expected = nx.single_source_dijkstra_path_length(fine, source)
        assert times[row].tolist() == pytest.approx([expected[target] for target in stops])
        if source != stops[0]:
            assert travel.ways(Profile(), 0).path(source, stops[0])[-1] == (stops[0], pytest.approx(expected[stops[0]]))


def test_an_order_is_delivered_in_the_middle_of_a_long_road():
    day = play(zone_data(network=LONG_ROAD), placed(0, customer={"x": 2010, "y": 40}))
    assert [visit.node for visit in day.journal.routes[0].visits if visit.actions] == ["s1", "xy:2000,0"]
    assert story(day.journal, "o1")[-1] == ("delivered", 4)


def test_a_zone_may_keep_its_addresses_at_nodes():
    network = LONG_ROAD | {"stop_spacing": AT_NODES_ONLY}
    day = play(zone_data(network=network), placed(0, customer={"x": 4010, "y": 40}))
    assert [visit.node for visit in day.journal.routes[0].visits if visit.actions] == ["s1", "far"]


def changed_road(**change):
    roads = [RoadChange(source="s1", target="far", **change)]
    return travel_on(lastleg.Network.model_validate(LONG_ROAD), roads=roads).ways(Profile(), 0)


def test_a_slowed_road_is_slow_for_the_stops_on_it():
    assert changed_road(slowdown=3).time("s1", "xy:2000,0") == pytest.approx(12)


def test_an_address_on_a_closed_road_is_served_from_its_nearer_end_and_is_no_way_through():
    times = changed_road(closed=True).times(["xy:2000,0"], ["s1", "far"])
    assert times[0].tolist() == [pytest.approx(4), math.inf]


def test_at_nodes_an_address_goes_to_the_nearest_node_and_not_to_an_end_of_the_nearest_road():
    nodes = [*LONG_ROAD["nodes"], {"id": "shop", "x": 3000, "y": 50}]
    edges = [*LONG_ROAD["edges"], {"source": "s1", "target": "shop"}]
    network = lastleg.Network.model_validate(
        LONG_ROAD | {"nodes": nodes, "edges": edges, "stop_spacing": AT_NODES_ONLY}
    )
    assert index_of(network).resolve("xy:3010,10") == "shop"


def test_a_loop_has_no_stops_and_opposite_roads_keep_their_own_lengths():
    corners = [{"id": "a", "lat": 48, "lon": 11}, {"id": "b", "lat": 48.002, "lon": 11}]
    edges = [
        {"source": s, "target": t, "ticks": 1, "length": metres} for s, t, metres in (("a", "b", 300), ("b", "a", 900))
    ]
    edges.append({"source": "a", "target": "a", "ticks": 9, "shape": [(47.999, 11), (47.999, 11.002)]})
    map_index = index_of(lastleg.Network(nodes=corners, edges=edges, streets=True, directed=True))
    assert map_index.resolve("geo:47.999,11.001") == "a"
    assert [metres_between(map_index, *ends) for ends in ("ab", "ba")] == [300, 900]
