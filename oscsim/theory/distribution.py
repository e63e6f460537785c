"""The `law`'s distribution of merger times, in the scaled time s = Λt/N."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import erf, erfc, erfcinv, erfinv
from scipy.stats import norm, rv_continuous

from ..units import Array

REACH = (1e-100, 300)  # in s; beyond these, e^2s − 1 is 0 or overflows
LOG_XI = np.linspace(-40, 3, 431)  # where the moments are summed


class _Lifetime(rv_continuous):
    """The distribution of s = ½ ln(1 + ratio/ξ²), where `ratio` is N/N*."""

    def _cdf(self, s: Array, ratio: Array) -> Array:
        return erfc(self._seed(s, ratio))

    def _sf(self, s: Array, ratio: Array) -> Array:
        return erf(self._seed(s, ratio))

    def _pdf(self, s: Array, ratio: Array) -> Array:
        seed = self._seed(s, ratio)
        return 2 / np.sqrt(np.pi) * np.exp(-(seed**2)) * seed * (1 + 2 * seed**2 / ratio)

    def _ppf(self, share: Array, ratio: Array) -> Array:
        return np.log1p(ratio / (2 * erfcinv(share) ** 2)) / 2

    def _isf(self, share: Array, ratio: Array) -> Array:
        return np.log1p(ratio / (2 * erfinv(share) ** 2)) / 2

    def _munp(self, power: int, ratio: Array) -> Array:
        xi = np.exp(LOG_XI)  # in ln ξ the integrand is smooth, and dies out at both ends
        s = np.log1p(np.divide.outer(ratio, xi * xi)) / 2
        return np.trapezoid(s**power * 2 * xi * norm.pdf(xi), LOG_XI)

    def _seed(self, s: Array, ratio: Array) -> Array:
        """The |ξ|/√2 of a run that ends at s."""
        return np.sqrt(ratio / (2 * np.expm1(2 * np.clip(s, *REACH))))

    def expect(
        self, func: Callable | None, args: Any, loc: float, scale: float, *ends: Any, **options: Any
    ) -> float:
        """SciPy's `expect`, but integrated in s. In t it would miss the tail of long lifetimes."""
        low, high = (None if end is None else (end - loc) / scale for end in ends[:2])
        of_time = func or (lambda time: time)
        in_s = super().expect
        return in_s(lambda s: of_time(loc + scale * s), args, 0, 1, low, high, *ends[2:], **options)


scaled_lifetime = _Lifetime(a=0, name="scaled_lifetime", shapes="ratio")
