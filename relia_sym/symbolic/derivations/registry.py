"""Finding derivations: registered ones by name, and a researcher's by file."""

import sys
import traceback
import types
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path

from relia_sym.common.internals import internals
from relia_sym.errors import InputError
from relia_sym.symbolic.derivations.derivation import Derivation
from relia_sym.work import limits
from relia_sym.work.factoring import steady_factoring

GROUP = "relia_sym.derivations"
_ENGINE = Path(__file__).resolve().parents[2]


def registered() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in sorted(entry_points(group=GROUP), key=lambda entry: entry.name)}


def shipped() -> list[str]:
    """The derivations that come with this package. Their evaluators are in relia_generated."""
    return [name for name, entry in registered().items() if entry.dist and entry.dist.name == "relia-sym"]


def load(target: str) -> Derivation:
    """The derivation registered under this name, or defined in this file."""
    entries = registered()
    entry = entries.get(target) or entries.get(target.replace("_", "-"))
    if entry:
        with located(entry.module):
            found = entry.load()
        found = getattr(found, "derivation", found)
    elif Path(target).is_file():
        found = _run(Path(target))
    else:
        raise InputError(f"{target} is neither a derivation file nor one of {', '.join(entries)}")
    if not isinstance(found, Derivation):
        raise InputError(f"{target} must define `derivation = Derivation(...)`")
    return found


def load_all(
    targets: Sequence[str], advance: Callable[[Derivation], Derivation] = lambda loaded: loaded
) -> dict[str, Derivation]:
    loaded = {target: advance(load(target)) for target in targets}
    modules = [internals(derivation).module.lower() for derivation in loaded.values()]
    for derivation in loaded.values():
        if modules.count(internals(derivation).module.lower()) > 1:
            raise InputError(f"two derivations are named {derivation.name!r}")
    return loaded


def _run(path: Path) -> object:
    limits.require_within(path.stat().st_size, limits.FILE_BYTES, f"bytes in {path}")
    module = types.ModuleType(f"_derivation_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    # As when Python runs a script, the file may import its neighbours.
    folder = str(path.resolve().parent)
    if folder not in sys.path:
        sys.path.append(folder)
    with located(str(path)):
        exec(compile(path.read_bytes(), str(path), "exec"), module.__dict__)
    return getattr(module, "derivation", None)


@contextmanager
def located(source: str) -> Iterator[None]:
    """Run a derivation's own code, and turn whatever it raises into one message with its file and line."""
    try:
        with steady_factoring():
            yield
    except SyntaxError as error:
        raise InputError(f"{error.filename or source}, line {error.lineno or 1}: {error.msg}") from error
    except (Exception, SystemExit) as error:
        frames = [
            frame
            for frame in traceback.extract_tb(error.__traceback__)
            if _ENGINE not in Path(frame.filename).resolve().parents
            and not frame.filename.startswith("<")
            and not any(part in frame.filename for part in ("importlib", "contextlib"))
        ]
        own = [frame for frame in frames if frame.filename == frames[0].filename]
        place = f"{own[-1].filename}, line {own[-1].lineno}" if own else source
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        raise InputError(f"{place}: {kind}{error}") from error
