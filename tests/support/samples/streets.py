"""Made-up street maps."""

import random

import networkx as nx
import numpy as np

_METRES_A_DEGREE = 111_195
STREET = {"highway": "residential"}
PROFILES = ("car", "bicycle", "foot")


def town(seed=0, side=12):
    """Streets of a few seconds each, a third of them one-way, with parallel edges and an island."""
    rng, graph = random.Random(seed), nx.MultiDiGraph()
    graph.add_nodes_from((f"n{x}_{y}", {"x": 100 * x, "y": 100 * y}) for x in range(side) for y in range(side))
    graph.add_node("island", x=550, y=550)
    for (x, y), (u, v) in nx.grid_2d_graph(side, side).edges:
        one_way = rng.random() < 0.33 and 0 < x < side - 1 and 0 < y < side - 1
        for ends in [(f"n{x}_{y}", f"n{u}_{v}"), (f"n{u}_{v}", f"n{x}_{y}")][: 2 - one_way] * 2:
            graph.add_edge(*ends, travel_time=rng.uniform(8, 50))
    return graph


def spot(east, north):
    """Metres from a point on the equator."""
    return {"lat": round(north / _METRES_A_DEGREE, 7), "lon": round(10 + east / _METRES_A_DEGREE, 7)}


def extract(nodes, ways, turn_rules=()):
    """The text of an .osm file. A node is metres east and north, a way its nodes, and either may end in its tags."""

    def tagged(tags):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())

    lines = ['<osm version="0.6">']
    for name, (east, north, *tags) in nodes.items():
        at = spot(east, north)
        lines.append(
            f'<node id="{name}" lat="{at["lat"]:.7f}" lon="{at["lon"]:.7f}">{"".join(map(tagged, tags))}</node>'
        )
    for number, (*names, tags) in enumerate(ways, 1):
        lines += [f'<way id="{number}">', *(f'<nd ref="{name}"/>' for name in names), tagged(tags), "</way>"]
    for number, (from_way, node, to_way, tags) in enumerate(turn_rules, 1):
        members = [("way", way, "from") for way in np.atleast_1d(from_way)] + [("node", node, "via")]
        members += [("way", way, "to") for way in np.atleast_1d(to_way)]
        lines += [f'<relation id="{number}">', *(f'<member type="{k}" ref="{n}" role="{r}"/>' for k, n, r in members)]
        lines += [tagged({"type": "restriction", **tags}), "</relation>"]
    return "\n".join([*lines, "</osm>"])


def grid_extract(side=5, block=300):
    """Residential streets, each with a slight bend between two crossings."""
    crossings = {1 + x + side * y: (block * x, block * y) for x in range(side) for y in range(side)}
    nodes, ways = dict(crossings), []
    for a, b in nx.grid_2d_graph(side, side).edges:
        nodes[len(nodes) + 1] = (block * (a[0] + b[0]) / 2 + 20, block * (a[1] + b[1]) / 2 + 20)
        ways.append((1 + a[0] + side * a[1], len(nodes), 1 + b[0] + side * b[1], STREET))
    return extract(nodes, ways)


def river_extract():
    """Two banks, 600 m apart. The road bridge is 3 km east, and a cycleway crosses in the west.

    From the middle of that, a path leads 900 m west into a park. Another leads 200 m south from the south bank.
    """
    nodes = {1 + n: (1000 * (n % 4), 600 * (n // 4)) for n in range(8)}
    nodes |= {9: (0, 300), 10: (-900, 300), 16: (0, 700), 11: (500, 0), 12: (500, -200)}
    nodes |= {
        13: (3000, -100, {"barrier": "wall"}),
        14: (3000, -200),
        15: (-450, 300, {"barrier": "gate", "locked": "yes"}),
    }
    cycleway = {"highway": "cycleway"}
    streets = [(1, 11, 2, 3, 4, STREET), (5, 6, 7, 8, STREET), (8, 4, 13, 14, STREET)]
    return extract(nodes, [*streets, (1, 9, 5, 16, cycleway), (9, 15, 10, cycleway), (11, 12, cycleway)])
