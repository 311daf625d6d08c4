"""The largest inputs accepted. `docs/reference/limits.md` lists them for users."""

ID_CHARACTERS = 200
NOTE_CHARACTERS = 1_000
EVENT_BYTES = 1_000_000
REJECTED_CHARACTERS = 10_000  # of a rejected event, or of its reason, that are kept
EVENT_NESTING = 16
NODES = 500_000
EDGES = 2_000_000
# A street map from OpenStreetMap: its junctions, the roads between them, and the bends that give those their shape.
PACKED_NODES = 1_000_000
PACKED_ROADS = 2_000_000
PACKED_BENDS = 2_000_000
OSM_BYTES = 500_000_000  # of a compressed extract, all of whose nodes are held while it is read
STORES = 5_000
VEHICLES = 5_000
OPEN_ORDERS = 5_000
FORECAST_CELLS = 20_000
MATRIX_NODES = 5_100  # a customer for each order, and the depots
PROFILES = 32
HORIZON = 10_000_000
LEG_TICKS = 10_000_000
WINDOWS = 100
BREAKS = 20
UNITS = 32
SKILLS = 1_000
PAGE = 1_000
TOKENS = 200_000  # of a zone
TOKEN_CHARACTERS = 4_000
TOKEN_HOURS = 100_000
ORDER_TOKEN_HOURS = 720
# How far an event may move the clock, and how far from the clock any time in it may lie.
CLOCK_JUMP = 1_000_000
LARGEST_TICK = 10**12
