import json
import math

import networkx as nx
import pytest

import lastleg
from lastleg.formats.documents.definitions import read_zone
from lastleg.formats.files.input_file import InputFile
from lastleg.formats.files.source import FileError
from lastleg.maps import index_of
from support.builders import order, placed, problem, zone_data
from support.days import play, story
from support.samples.streets import town

GRAPHML = """<?xml version='1.0' encoding='utf-8'?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="crs" for="graph" attr.name="crs" attr.type="string"/>
<key id="x" for="node" attr.name="x" attr.type="string"/><key id="y" for="node" attr.name="y" attr.type="string"/>
<key id="l" for="edge" attr.name="length" attr.type="string"/>
<key id="o" for="edge" attr.name="oneway" attr.type="string"/>
<key id="m" for="edge" attr.name="maxspeed" attr.type="string"/>
<key id="f" for="edge" attr.name="from" attr.type="string"/><key id="t" for="edge" attr.name="to" attr.type="string"/>
<graph edgedefault="undirected"><data key="crs">epsg:4326</data>
<node id="1"><data key="x">11.500</data><data key="y">48.1</data></node>
<node id="2"><data key="x">11.510</data><data key="y">48.1</data></node>
<edge source="1" target="2" id="0"><data key="l">500</data><data key="o">True</data>
  <data key="f">2</data><data key="t">1</data></edge>
<edge source="1" target="2" id="1"><data key="l">1609.344</data><data key="o">False</data>
  <data key="m">['10 mph', '30 mph']</data></edge>
</graph></graphml>"""


def minutes(graph, a, b):
    return nx.dijkstra_path_length(graph, a, b, "travel_time") / 60


def street_zone(graph, **fields):
    network = lastleg.Network.from_networkx(graph, stores=["n0_0", "n11_0"])
    return zone_data(network=network, vehicles=[{"id": "v1", "at": "n0_0", "max_fuel": 40}], **fields)


def test_a_whole_leg_is_rounded_and_never_each_edge():
    graph = town()
    day = play(street_zone(graph), placed(0, store="n0_0", customer="n11_11"))
    assert story(day.journal, "o1")[-1] == ("delivered", math.ceil(minutes(graph, "n0_0", "n11_11")))


@pytest.mark.parametrize("seed", range(3))
def test_a_vehicle_diverted_in_mid_leg_loses_no_time_to_rounding(seed):
    graph = town(seed)
    first = placed(0, store="n0_0", customer="n11_11")
    route = play(street_zone(graph), first).journal.routes[0].visits
    closed = next(number for number, visit in enumerate(route) if visit.arrive == 5)
    road = {"source": route[closed].node, "target": route[closed + 1].node}
    nudges = [{"type": "forecast.replaced", "time": time, "forecast": []} for time in range(3, 9)]
    day = play(street_zone(graph), first, {"type": "road.closed", "time": 2, **road}, *nudges)
    turn = day.journal.routes[1].visits[0].node
    before = minutes(graph, "n0_0", turn)
    graph.remove_edges_from([(road["source"], road["target"])] * 2)
    assert story(day.journal, "o1")[-1] == ("delivered", math.ceil(before + minutes(graph, turn, "n11_11")))


def test_coordinates_snap_to_the_nearest_stop_that_can_be_served():
    day = play(
        street_zone(town()),
        placed(0, store={"x": 310, "y": 190}, customer={"x": 555, "y": 555}),
        placed(0, "o2", store="n0_0", customer="island"),
    )
    assert [visit.node for visit in day.journal.routes[0].visits if visit.actions] == ["n3_2", "n6_6"]
    assert "unreachable" in next(update.reason for update in day.journal.orders if update.order == "o2")


@pytest.mark.parametrize("customer", ["n11_0", "n0_0"])
def test_a_delivery_may_go_to_a_store_even_its_own(customer):
    assert (
        story(play(street_zone(town()), placed(0, store="n0_0", customer=customer)).journal, "o1")[-1][0] == "delivered"
    )


def test_open_space_takes_latitude_and_longitude():
    network = {"nodes": [{"id": "s1", "kind": "store", "lat": 60, "lon": 10}], "speed": 100}
    north, east = {"lat": 60.01, "lon": 10}, {"lat": 60, "lon": 10.01}
    plans = [
        lastleg.solve(problem(network, orders=[order(customer=spot)], policy={"weights": {"wait": 9}}))
        for spot in (north, east)
    ]
    assert [plan.cost.wait for plan in plans] == [12, 6]  # 1,112 m and 556 m
    for spot, cause in (
        ({"lat": 10, "lon": 60}, "off the map"),
        ({"x": 1, "y": 2}, "as lat and lon"),
        ({"lat": 60}, "in pairs"),
    ):
        with pytest.raises(ValueError, match=cause):
            problem(network, orders=[order(customer=spot)])


def zone_with(tmp_path, **network):
    (tmp_path / "zone.json").write_text(json.dumps({"id": "z", "clock": {"tick_seconds": 30}, "network": network}))
    return read_zone(InputFile(tmp_path / "zone.json")).network


def test_an_undirected_osmnx_export_keeps_its_one_way_streets_and_speed_limits(tmp_path):
    (tmp_path / "map.graphml").write_text(GRAPHML)
    network = zone_with(tmp_path, graphml="map.graphml", stores=[{"lat": 48.1001, "lon": 11.5097}])
    assert [(node.id, node.kind, node.lon) for node in network.nodes] == [
        ("1", "junction", 11.5),
        ("2", "store", 11.51),
    ]
    assert {(a, b): round(ticks, 6) for a in "12" for b, ticks in index_of(network).neighbours(a).items()} == {
        ("2", "1"): 2,
        ("1", "2"): 6,
    }


def test_node_and_edge_tables_make_a_street_map(tmp_path):
    (tmp_path / "n.csv").write_text("node_index,is_stop_only,pos_x,pos_y\n0,False,500000,0\n1,False,500100,0\n")
    (tmp_path / "e.csv").write_text("from_node,to_node,distance,travel_time,name\n0,1,100,6,High St\n1,0,100,90,\n")
    network = zone_with(
        tmp_path, nodes="n.csv", edges="e.csv", stores=["0"], speed_kmh=6, crs="EPSG:32632", ignore_columns=["name"]
    )
    assert (network.streets, network.directed, [edge.ticks for edge in network.edges]) == (True, True, [2, 3])
    assert (network.nodes[0].lat, network.nodes[0].lon) == pytest.approx((0, 9))


def test_a_projected_graphml_takes_addresses_in_degrees(tmp_path):
    graph = nx.MultiDiGraph(crs="epsg:32632")
    graph.add_nodes_from([("a", {"x": 500_000, "y": 0}), ("b", {"x": 501_000, "y": 0})])
    graph.add_edges_from([("a", "b"), ("b", "a")], length=1000)
    nx.write_graphml(graph, tmp_path / "map.graphml")
    assert index_of(zone_with(tmp_path, graphml="map.graphml")).resolve("geo:0.0001,9.0089") == "b"


@pytest.mark.parametrize("nodes", ["id,lat,lon\na,48,11\nb,48.0809,11\n", "id,x,y\na,500000,0\nb,509000,0\n"])
def test_a_street_with_no_length_takes_it_from_its_ends(tmp_path, nodes):
    (tmp_path / "n.csv").write_text(nodes)
    (tmp_path / "e.csv").write_text("source,target,maxspeed\na,b,30\n")
    assert zone_with(tmp_path, nodes="n.csv", edges="e.csv").edges[0].ticks == pytest.approx(36, abs=0.1)


def test_a_street_with_neither_a_length_nor_coordinates_is_refused(tmp_path):
    (tmp_path / "e.csv").write_text("source,target,maxspeed\na,b,30\n")
    with pytest.raises(FileError, match=r"e.csv, line 2: length: required"):
        zone_with(tmp_path, nodes=[{"id": "a"}, {"id": "b"}], edges="e.csv")


def test_a_zone_with_no_nodes_is_centred_on_its_first_vehicle():
    zone = zone_data(network={"speed": 100}, vehicles=[{"id": "v1", "at": {"lat": 60, "lon": 10}}])
    near, swapped = {"lat": 60.01, "lon": 10}, {"lat": 10, "lon": 60.01}
    day = play(zone, placed(0, store=near, customer=near), placed(0, "o2", store=near, customer=swapped))
    assert story(day.journal, "o1")[-1] == ("delivered", 12)
    assert "are its latitude and longitude swapped" in day.journal.rejected[0].reason


def test_x_and_y_that_are_degrees_are_not_taken_for_metres(tmp_path):
    (tmp_path / "n.csv").write_text("osmid,y,x\n1,48.1,11.5\n2,48.11,11.5\n")
    (tmp_path / "e.csv").write_text("u,v,length\n1,2,1100\n2,1,1100\n")
    network = zone_with(tmp_path, nodes="n.csv", edges="e.csv", stores=[{"lat": 48.103, "lon": 11.5}])
    map_index = index_of(network)
    assert math.dist(map_index.spot("1"), map_index.spot("2")) == pytest.approx(1112, abs=1)
    assert (map_index.stores, map_index.resolve("xy:11.5,48.11")) == ({"1"}, "2")
