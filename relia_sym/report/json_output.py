"""Results as JSON."""

import json
import math
from collections.abc import Mapping
from typing import Any

Json = dict[str, Any]


def _plain(value: object) -> object:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_text(result: Json) -> str:
    """What is infinite or undefined becomes null."""
    return json.dumps(_plain(result), ensure_ascii=False, allow_nan=False, indent=2)
