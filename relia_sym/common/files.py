"""Output files, replaced whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path

from relia_sym.errors import InputError


def require_writable(path: Path, inputs: Iterable[Path] = (), *, make_folders: bool = False) -> None:
    """Refuse, before any work, an output that is an input or cannot be written."""
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError(f"{path} is also an input; choose another output file")
    if path.exists() and not path.is_file():
        raise InputError(f"cannot write {path}: it is a folder or a device")
    folder = path.resolve().parent
    while make_folders and not folder.exists():
        folder = folder.parent
    if not folder.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {folder}")
    if path.exists() and not os.access(path, os.W_OK):
        raise InputError(f"cannot write {path}: it is read-only")
    try:
        probe = _draft(folder / path.name)
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _draft(path: Path) -> Path:
    return path.with_name(f".{uuid.uuid4().hex}.draft")


def replace_files(contents: Mapping[Path, bytes], *, make_folders: bool = False) -> None:
    """Write every file beside its place first, and move them in only when all are complete."""
    drafts: dict[Path, Path] = {}
    try:
        for path, data in contents.items():
            target = path.resolve()
            if make_folders:
                target.parent.mkdir(parents=True, exist_ok=True)
            drafts[target] = _draft(target)
            drafts[target].write_bytes(data)
            if target.exists():
                shutil.copymode(target, drafts[target])
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
