"""The sizes beyond which a file is refused. All lie well above real use."""

MAX_FILE_BYTES = 256 * 2**20
"""Applies to the file on disk, and again once it is unpacked."""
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
"""The values in a YAML or JSON file. An alias counts as all the values that it expands to."""
MAX_YAML_ALIASES = 10_000
MAX_PLANNING_CELLS = 4_000_000
MAX_PLANNING_DISTANCES = 1_000_000_000
"""Free cells times robots: the planner keeps each robot's distance from each cell."""
MAX_LIVE_CELLS = 250_000
"""Free cells of a map on which a fleet takes goals. Every node and journal stores their lanes."""

MAX_SMALL_CELLS = 20_000
"""Replaces `MAX_LIVE_CELLS` if the cells are so small that they need zones."""
MAX_XML_BYTES = 64 * 2**20
MAX_XML_ELEMENTS = 1_000_000
MAX_ROADMAP_LANES = 200_000
"""Each direction counts as a lane. The same limit applies to the number of nodes."""
MAX_CLOSE_PAIRS = 1_000_000
"""Pairs of lanes or locations that are too close together to be used at once."""
