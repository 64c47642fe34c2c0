"""The sizes beyond which a file is refused. All lie well above real use."""

MAX_FILE_BYTES = 256 * 2**20
"""On disk, and again once unpacked."""
MAX_LINES = 3_000_000
MAX_ROBOTS = 20_000
MAX_SCENARIO_ROBOTS = 200_000
MAX_STEPS = 20_000_000
"""The cells of all robots together, waits included."""
MAX_TIME = 100_000_000
MAX_COORDINATE = 10_000_000
"""In cells or in metres, either side of zero."""
MAX_MAP_CELLS = 100_000_000
"""The cells or pixels of a map."""
MAX_NAME_LENGTH = 200
MAX_NESTING = 32
MAX_YAML_BYTES = 64 * 2**20
MAX_VALUES = 5_000_000
"""In a YAML or JSON file. Each alias counts as all that it stands for."""
MAX_YAML_ALIASES = 10_000
MAX_PLANNING_CELLS = 4_000_000
MAX_PLANNING_DISTANCES = 1_000_000_000
"""Free cells times robots: the planner keeps each robot's distance from each cell."""
MAX_LIVE_CELLS = 250_000
"""Of a map on which a fleet takes goals: every node and each journal holds all their lanes."""

MAX_SMALL_CELLS = 20_000
"""The same, if the cells are so small that they need zones."""
MAX_XML_BYTES = 64 * 2**20
MAX_XML_ELEMENTS = 1_000_000
MAX_ROADMAP_LANES = 200_000
"""Each direction counts. It is also the most nodes."""
MAX_CLOSE_PAIRS = 1_000_000
"""Of lanes and locations that are too close to be used at once."""
