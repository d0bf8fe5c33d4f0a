"""Results as JSON text."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

RESULT_FORMAT = 1


def plain(value: Any) -> Any:
    """Convert to what JSON can hold. A table becomes rows, and a missing value null."""
    if isinstance(value, pd.DataFrame):
        return plain((value.reset_index() if any(value.index.names) else value).to_dict("records"))
    if isinstance(value, Mapping):
        return {str(name): plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if value is pd.NA or (isinstance(value, float) and math.isnan(value)) else value


def dumps(record: Any) -> str:
    return json.dumps(plain(record), indent=2, allow_nan=False)
