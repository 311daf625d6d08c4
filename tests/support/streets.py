"""A made-up street map."""

import random

import networkx as nx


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
