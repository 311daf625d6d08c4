"""Vans from a depot: beside PyVRP and pyvroom, with more time or more solvers, and at the largest size."""

import argparse
import json
import math
import multiprocessing
import os
import resource
import tempfile
from pathlib import Path
from queue import Empty
from statistics import mean
from typing import Any

import lastleg
from depot_instances import DepotInstance
from generated import depot_problem
from lastleg.planning.budget import Budget
from lastleg.planning.planner import PlannerOptions, plan_routes
from lastleg.planning.warmup import warm_up
from peers import by_peer
from reporting import choice_of_parts, describe_machine, heading, row, use_one_core

_CORES = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set()


def gap_of(instance: DepotInstance, problem: lastleg.Problem, plan: lastleg.Plan) -> float:
    return math.inf if plan.deferred else instance.gap(lastleg.verify(problem, plan).total)


def peers(options: argparse.Namespace) -> None:
    limit, ours = options.seconds, []
    heading(f"% above the best known after {limit:g} s", ["Instance", "Stops", "lastleg", "Seconds", *options.peers])
    for path in options.files:
        problem = lastleg.Problem.model_validate((instance := DepotInstance(path)).problem())
        plan, costs = lastleg.solve(problem, limit), []
        ours.append(gap_of(instance, problem, plan))
        for peer in options.peers:
            if peer == "pyvrp":
                costs.append(by_peer("pyvrp-vrplib", path, limit)[0])
                continue
            with tempfile.TemporaryDirectory() as scratch:
                (file := Path(scratch) / "request.json").write_text(json.dumps(instance.request()))
                costs.append(math.nan if instance.reloads else by_peer(peer, file, limit)[0])
        gaps = (f"{instance.gap(cost):.2f}" for cost in costs)
        row(instance.name, len(problem.orders), f"{ours[-1]:.2f}", f"{plan.seconds:.1f}", *gaps)
    print(f"\nlastleg: mean {mean(ours):.2f}, worst {max(ours):.2f}")


def limits(options: argparse.Namespace) -> None:
    seconds = [options.seconds * share for share in (0.1, 0.3, 1)]
    heading("% above the best known", ["Instance", *(f"{limit:g} s" for limit in seconds), "Least share of a limit"])
    for path in options.files:
        problem = lastleg.Problem.model_validate((instance := DepotInstance(path)).problem())
        plans = [lastleg.solve(problem, limit) for limit in seconds]
        used = min(plan.seconds / limit for plan, limit in zip(plans, seconds, strict=True))
        row(instance.name, *(f"{gap_of(instance, problem, plan):.2f}" for plan in plans), f"{used:.2f}")


class ProcessGroup:
    """One part of a split solve, whose parts are processes of this machine."""

    def __init__(self, part: int, mailboxes: list[Any]) -> None:
        self.part, self.parts, self._mailboxes = part, len(mailboxes), mailboxes

    def send(self, message: bytes) -> None:
        for mailbox in self._mailboxes[: self.part] + self._mailboxes[self.part + 1 :]:
            mailbox.put(message)

    def receive(self, seconds: float) -> list[bytes]:
        try:
            return [self._mailboxes[self.part].get(timeout=seconds)]
        except Empty:
            return []


def solved_by_two(problem: lastleg.Problem, limit: float, seed: int) -> lastleg.Plan:
    processes = multiprocessing.get_context("fork")
    mailboxes = [processes.Queue(), processes.Queue()]

    def solve(part: int) -> lastleg.Plan:
        return plan_routes(problem, Budget(limit), PlannerOptions(seed, group=ProcessGroup(part, mailboxes)))

    (follower := processes.Process(target=solve, args=[1])).start()
    if len(_CORES) > 1 and follower.pid:
        os.sched_setaffinity(follower.pid, {min(_CORES)})
    plan = solve(0)
    follower.terminate()
    return plan


def split(options: argparse.Namespace) -> None:
    limit, seeds = options.seconds, range(options.seeds)
    heading("% above the best known", ["Instance", f"One, {limit:g} s", f"One, {2 * limit:g} s", f"Two, {limit:g} s"])
    for path in options.files:
        problem = lastleg.Problem.model_validate((instance := DepotInstance(path)).problem())
        ways = [[lastleg.solve(problem, times * limit, seed=seed) for seed in seeds] for times in (1, 2)]
        ways.append([solved_by_two(problem, limit, seed) for seed in seeds])
        row(instance.name, *(f"{mean(gap_of(instance, problem, plan) for plan in plans):.2f}" for plans in ways))


def largest(options: argparse.Namespace) -> None:
    heading("5,000 generated stops", ["Windows", "Seconds", "Unserved", "Travel", "Peak MB so far"])
    for has_windows in (False, True):
        problem = lastleg.Problem.model_validate(depot_problem(1, 5000, has_windows))
        plan = lastleg.solve(problem, options.seconds)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
        row(has_windows, plan.seconds, len(plan.deferred), lastleg.verify(problem, plan).travel, peak)


def main() -> None:
    parser, parts = choice_of_parts(__doc__, largest, peers, limits, split)
    parser.add_argument("files", type=Path, nargs="*", help="VRPLIB instances, each with its .sol file beside it")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--peers", nargs="*", choices=["pyvrp", "vroom-1", "vroom-5"], default=["pyvrp", "vroom-1"])
    parser.add_argument("--seeds", type=int, default=3, help="for `split`")
    options = parser.parse_args()
    use_one_core()
    describe_machine()
    warm_up()
    for name in options.only:
        if options.files or parts[name] is largest:
            parts[name](options)


if __name__ == "__main__":
    main()
