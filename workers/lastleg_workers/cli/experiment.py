"""The paper's experiment: its earlier method beside its proposed one."""

from typing import Annotated, Literal

import typer

from lastleg_workers.cli.terminal import say, show_table


def experiment(
    method: Annotated[
        Literal["routes", "time-expanded"], typer.Option(help="The formulation. time-expanded takes minutes.")
    ] = "routes",
) -> None:
    """Run the paper's experiment, on a 6x6 layout of our own."""
    from lastleg.examples.experiment import run_experiment

    say("The paper's orders, fleet and wrong forecast. The layout and the capacity are our own.\n")
    for title, hard in (
        ("Earlier method: deadlines and forecast are hard", True),
        ("Proposed method: both are costs", False),
    ):
        costs, orders = run_experiment(hard, method)
        say(title, "bold")
        show_table(["Tick", "Status", "Away", "Late", "Shortfall", "Cost"], costs)
        show_table(["Order", "Due", "Vehicle", "Pickup", "Drop-off"], orders)
