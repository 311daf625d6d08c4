"""What each unit of the planner's work is taken to cost, in seconds. `Budget` is spent at these prices.

Effort is counted in work so that plans do not follow a machine's speed. The prices are set so that the work charged
is about the time on one core of docs/benchmarks.md's machine, on a busy host. `scripts/benchmark calibration` measures
that: for each stage below it times the calls, and prints the seconds taken for each second charged. Where a change
moves a stage's ratio far from the others, scale that stage's prices. Doing so changes the plans that a seed gives.
"""

# Legs through stores
LEG_OFFER = 45e-9
LEG_PAIRS_IN_CACHE = 200_000  # each as many pairs of places again add the price once more, up to five times in all

# Local search
SEARCH_STEP = 12e-9
SINGLE_STOPS_STEP = 20e-9
EXCHANGE = 3e-3  # of routes, between the parts of a split solve
ROUTES_FOUND_A_SECOND = 100_000  # at the most, which sizes the pool

# Pricing
PRICING_CALL = 25e-6
PRICING_STEP = 17e-9
PROOF_AN_ORDER_PAIR = 5e-6  # for each kind of vehicle, at the least

# The master's LP
LP_SOLVE = 250e-6
LP_SOLVE_AN_ENTRY = 0.2e-6
LP_PIVOT = 8e-6
LP_PIVOT_AN_ENTRY = 5e-9
INTERIOR_POINT_AN_ENTRY = 3e-6
REDUCED_COST = 30e-9

# The master's MILP
MILP_SOLVE = 3e-3
MILP_COLUMN = 120e-6
MILP_NODE = 2e-3

# Writing a plan and verifying it
FINISH_AN_ITEM = 60e-6  # an order or a vehicle
FINISH_A_VISIT = 14e-6

# The paper's MILP
TIME_EXPANDED_VARIABLE = 40e-6  # for Pyomo to build it, and as much again to hand it to HiGHS
