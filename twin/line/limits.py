"""How much input is read. Past these, a file is refused before it can use up time or memory."""

MAX_FILE_BYTES = 5_000_000
MAX_FILE_LINES = 500_000
MAX_WORKBOOK_BYTES = 100_000_000  # Pictures count here, but are never unpacked.
MAX_UNPACKED_BYTES = 50_000_000
MAX_SHEETS = 200
MAX_COLUMNS = 2_000
MAX_CELLS = 1_000_000  # On one sheet, empty ones included.
MAX_STREAMED_LINE = 1_000_000
MAX_TASKS = 10_000
MAX_ARCS = 200_000
MAX_PRODUCTS = 100
MAX_STATIONS = 1_000
MAX_YAML_DEPTH = 20
MAX_YAML_VALUES = 300_000  # An alias counts as all that it stands for.
MAX_NAME_LENGTH = 64
MAX_LABEL_LENGTH = 200
MAX_INSTRUCTION_LENGTH = 2_000
MAX_SECONDS = 1_000_000_000  # Keeps every sum of times finite.
MAX_COUNT = 1_000_000_000
