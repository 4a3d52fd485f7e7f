"""Library functions in forms that bounds and pieces can follow.

Unlike the compiler's, these need not give the library's last digit, or mind NaN and -0.0, since
the run itself calls the real function.
"""

import bisect
import math
from functools import partial
from typing import Any

import numpy as np


def _searchsorted(items: Any, x: float, side: str = "left") -> int:
    count = 0
    for item in items:
        count += int(item < x if side == "left" else item <= x)
    return count


def _clip(x: float, low: float, high: float) -> float:
    return min(max(x, 1.0 * low), 1.0 * high)


def _interp(x: float, xs: Any, ys: Any) -> float:
    index = min(max(_searchsorted(xs, x, "right"), 1), len(xs) - 1)
    start, end = float(xs[index - 1]), float(xs[index])
    share = _clip((x - start) / max(end - start, 1e-100), 0.0, 1.0)
    return float(ys[index - 1]) * (1.0 - share) + float(ys[index]) * share


_SAME_IN_MATH = ("sin", "cos", "tan", "tanh", "exp", "log", "sqrt", "floor", "ceil", "fabs")
STAND_INS: dict[int, Any] = {
    **{id(getattr(np, name)): getattr(math, name) for name in _SAME_IN_MATH},
    id(np.abs): abs,
    id(np.maximum): max,
    id(np.minimum): min,
    id(np.clip): _clip,
    id(np.interp): _interp,
    id(np.searchsorted): _searchsorted,
    id(bisect.bisect_left): _searchsorted,
    id(bisect.bisect_right): partial(_searchsorted, side="right"),
}
