"""The sizes beyond which input is refused. docs/file-formats.md lists them for users."""

from relia_sym.errors import LimitError

FILE_BYTES = 200_000_000
TOML_BYTES = 1_000_000
SHEET_CELLS = 50_000_000
PHASES = 1_000
ERLANG_ORDER = 10_000_000
POLES = 100
STATES = 300
FIXED_TIMES = 1_000
ELEMENTS = 1_000
REDUNDANT_ELEMENTS = 200
MATRIX_ELEMENTS = 100
LINKAGE_POINTS = 100
DIMENSIONS = 300
SAMPLES = 10_000_000_000
DRAWS = 100_000_000
PARTS = 1_000_000
EXPERIMENT_TIMES = 12
GROUPS = 10_000
MOMENT_ORDER = 20
KINDS = 200
FAILURES = 1_000_000
EXPRESSION_NODES = 5_000
EXPRESSION_DEPTH = 100
SUM_TERMS = 500
POLYGAMMA_ORDER = 20
ARGUMENTS = 500
NAN_TESTS = 6
OUTPUTS = 1_000
CHECK_POINTS = 1_000_000
LATTICE_STEPS = 2_000_000
REPAIR_TOTALS = 50_000
CONVOLUTION_WORK = 400_000_000_000
SERVICE_PANELS = 5_000
STOP_GROUPS = 500
WEAR_GROUPS = 100
WEAR_GRID_CELLS = 20_000_000


def require_within(count: float, limit: int, what: str) -> None:
    """Refuse a count above its limit, naming both."""
    if count > limit:
        raise LimitError(f"too many {what}: {count:,.0f}, and the limit is {limit:,}")
