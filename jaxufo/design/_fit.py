"""Least-squares fits, with error bars from the Jacobian."""

import dataclasses
import itertools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import scipy
from jaxtyping import Array, ArrayLike, Float, Num, PyTree

from .._support import (
    Reports,
    as_count,
    checked,
    forward_mode,
    jit,
    plain_errors,
    progress_of,
    table,
    warn,
)
from ._coordinates import from_pairs, to_scaled
from ._objective import attempt
from ._space import Space

_TANGENTS = 16  # columns of the Jacobian that share one pass


@dataclasses.dataclass(frozen=True, eq=False)
class FitResult:
    """The best fit, and how well the data fix it.

    Attributes:
        params: The tree that was given, with the fitted value in place of each `Param`.
        errors: A like tree of standard deviations. One is infinite if the data do not fix it.
        names: The parameters, in the order of `values` and `covariance`.
        values: The fitted values as one vector.
        covariance: In the parameters' own units.
        residuals: (model - data) / sigma, in the shape of the data.
        reduced_chi_squared: Their sum of squares over the degrees of freedom. If `sigma` was given
            and this is far above 1, the model or `sigma` is wrong, and so are the error bars.
        evaluations: How often the model and its Jacobian were computed.
        converged: Whether the fit ended before `max_evaluations`.
    """

    params: PyTree
    errors: PyTree
    names: tuple[str, ...]
    values: Float[np.ndarray, " size"]
    covariance: Float[np.ndarray, "size size"]
    residuals: Num[np.ndarray, "..."]
    reduced_chi_squared: float
    evaluations: int
    converged: bool
    _again: Callable[..., "FitResult"] | None = None

    @property
    def correlation(self) -> Float[np.ndarray, "size size"]:
        """The correlation matrix. Two parameters near ±1 can stand in for each other."""
        deviations = np.sqrt(np.diag(self.covariance))
        return self.covariance / deviations / deviations[:, None]

    def refit(self, data: Num[ArrayLike, "..."], sigma: ArrayLike | None = None) -> "FitResult":
        """The same model fitted to other data, by default with the same `sigma`. It is quick."""
        if self._again is None:
            raise ValueError("This result has no model any more. Call ufo.fit.")
        return self._again(data, sigma)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_again": None}  # compiled code cannot be copied

    def __repr__(self) -> str:
        rows = zip(self.names, self.values, np.sqrt(np.diag(self.covariance)), strict=True)
        head = f"FitResult(reduced χ²={self.reduced_chi_squared:.4g}, converged={self.converged})"
        return table(head, [(name, f"{x:.7g}", f"± {error:.2g}") for name, x, error in rows])


@plain_errors
def fit(
    model: Callable[[PyTree], Array],
    params: PyTree,
    data: Num[ArrayLike, "..."],
    sigma: ArrayLike | None = None,
    *,
    max_evaluations: int = 100,
    progress: bool | None = None,
) -> FitResult:
    """Fit a model to data by least squares, with SciPy's trust-region method.

    The Jacobian J is exact, and costs about one run for each parameter. The covariance is
    (JᵀJ)⁻¹, which holds for independent errors and a model that is linear over the error bars.

    Args:
        model: From the tree, with plain arrays in place of each `Param`, to an array like `data`.
        params: As for `optimize`.
        data: Real or complex.
        sigma: The standard deviation of each value, or of its real and imaginary parts. It
            broadcasts. By default all are equal, and their size is taken from the residuals.
        max_evaluations: The most evaluations of the model and its Jacobian.
        progress: Whether to show a bar. By default it appears after 2 s.

    Warns:
        UserWarning: The fit did not converge, a parameter is not fixed, or one is on its bound.

    Examples:
        >>> x = jnp.array([1.0, 2.0, 2.0])
        >>> result = ufo.fit(lambda slope: slope * x, ufo.Param(1.0), 2 * x, sigma=0.3)
        >>> print(f"{result.params:.2f} ± {result.errors:.2f}")
        2.00 ± 0.10
    """
    most = as_count("max_evaluations", max_evaluations, 1)
    problem = _Problem(model, Space(params), most, progress)
    low, high = problem.space.box()
    inside = 1e-10 * np.minimum(high - low, 1)  # on a bound such as 0 J there is no gradient
    start = np.clip(problem.space.join(to_scaled), low + inside, high - inside)
    return problem.solve(start, data, sigma)


class _Problem:
    def __init__(self, model: Callable, space: Space, most: int, progress: bool | None) -> None:
        def both(x: Array) -> tuple[Array, Array]:
            def along(tangent: Array) -> tuple[Array, Array]:
                return jax.jvp(lambda x: jnp.asarray(model(space.at_scaled(x))), (x,), (tangent,))

            chunks = -(-len(x) // _TANGENTS)
            tangents = jnp.eye(len(x) + -len(x) % chunks, len(x)).reshape(chunks, -1, len(x))
            values, columns = jax.lax.map(jax.vmap(along, out_axes=(None, 0)), tangents)
            return values[0], columns.reshape(-1, values[0].size)[: len(x)].T

        self.space, self.most, self.progress, self.compiled = space, most, progress, jit(both)

    def solve(self, start: np.ndarray, data: Any, sigma: Any) -> FitResult:
        data = np.asarray(data)
        checked("data", abs(data), "Leave out the values that are not finite.", ndim=None)
        remedy = "Give standard deviations above 0: one, or one for each value."
        fits = lambda x: (x > 0) & (np.broadcast_shapes(x.shape, data.shape) == data.shape)  # noqa: E731
        spread = (
            abs(data).max() or 1.0 if sigma is None else checked("sigma", sigma, remedy, fits, None)
        )
        weights = 1 / np.broadcast_to(np.asarray(spread), data.shape).ravel()
        if (freedom := len(_real(data.ravel())) - len(start)) < (sigma is None):
            raise ValueError(f"{data.size} values cannot fix {len(start)} parameters. Add data.")
        with progress_of("fit", self.most, self.progress) as shown:
            found, residuals, jacobian, reports = self._search(start, data, weights, shown.update)
        reports.release()
        chi_squared = float(residuals @ residuals) / max(freedom, 1)
        covariance = self._covariance(found, jacobian, chi_squared if sigma is None else 1.0)
        if np.iscomplexobj(data):
            residuals = residuals[: data.size] + 1j * residuals[data.size :]
        unit = spread if sigma is None else 1.0
        is_log = self.space.join(lambda param: param.log)
        return FitResult(
            params=self.space.at_scaled(jnp.asarray(found.x)),
            errors=self.space.like(self.space.each(from_pairs, np.sqrt(np.diag(covariance)))),
            names=tuple(self.space.labels),
            values=self.space.slopes(found.x)
            * np.where(is_log, 1 / self.space.join(lambda p: p.scale), found.x),
            covariance=covariance,
            residuals=residuals.reshape(data.shape) * unit,
            reduced_chi_squared=float(chi_squared * unit**2),
            evaluations=found.nfev,
            converged=found.status > 0,
            _again=lambda new, other: self.solve(found.x, new, sigma if other is None else other),
        )

    def _search(
        self,
        start: np.ndarray,
        data: np.ndarray,
        weights: np.ndarray,
        on_progress: Callable[[int], None],
    ) -> tuple[Any, np.ndarray, np.ndarray, Reports]:
        """SciPy's result, and the residuals, the Jacobian and the reports there."""
        seen: dict[bytes, tuple[np.ndarray, np.ndarray, Reports]] = {}
        count = itertools.count(1)

        def cost(key: bytes) -> float:
            return float(np.nan_to_num(seen[key][0] @ seen[key][0], nan=np.inf))

        def at(x: np.ndarray) -> tuple[np.ndarray, np.ndarray, Reports]:
            if (key := x.tobytes()) not in seen:
                if len(seen) > 1:
                    del seen[max(seen, key=cost)]
                seen[key] = self._evaluate(x, data, weights)
                on_progress(next(count))
            return seen[key]

        if not np.isfinite(at(start)[0]).all():
            cause = " ".join(at(start)[2].errors) or "Start elsewhere."
            raise ValueError(f"The model or its Jacobian is not finite at the start. {cause}")
        # SciPy's first trust region is as large as x, so x is moved to where that is one scale.
        origin, (low, high) = start - 1 / np.sqrt(len(start)), self.space.box()
        found: Any = scipy.optimize.least_squares(
            lambda u: at(np.clip(origin + u, low, high))[0],
            start - origin,
            lambda u: at(np.clip(origin + u, low, high))[1],  # pyright: ignore[reportArgumentType]
            (low - origin, high - origin),
            gtol=1e-14,
            max_nfev=self.most,
        )
        found.x = np.clip(origin + found.x, low, high)
        return found, *at(found.x)

    def _evaluate(self, x: np.ndarray, data: np.ndarray, weights: np.ndarray) -> Any:
        with forward_mode(True):
            result, reports = attempt(self.compiled, x)
        if result is None or not all(np.isfinite(part).all() for part in result):
            return np.full(len(_real(data.ravel())), np.nan), None, reports
        values, jacobian = result
        if values.shape != data.shape or np.iscomplexobj(values) != np.iscomplexobj(data):
            raise ValueError(
                f"The model returned {values.dtype} of shape {values.shape}, but the data are "
                f"{data.dtype} of shape {data.shape}. Return one value for each."
            )
        return _real((values - data).ravel() * weights), _real(jacobian * weights[:, None]), reports

    def _covariance(self, found: Any, jacobian: np.ndarray, variance: float) -> np.ndarray:
        norms = np.linalg.norm(jacobian, axis=0)
        norms[norms == 0] = 1
        _, sizes, axes = np.linalg.svd(jacobian / norms, full_matrices=False)
        fixed = sizes > 1e-9
        root = axes[fixed] / sizes[fixed, None] * (self.space.slopes(found.x) / norms)
        covariance, loose = root.T @ root * variance, (abs(axes[~fixed]) > 1e-6).any(0)
        covariance[loose, loose] = np.inf

        labels, (low, high) = np.array(self.space.labels), self.space.box()
        bound = np.minimum(found.x - low, high - found.x) < 1e-6
        for holds, message in [
            (
                found.status <= 0,
                "The fit did not converge. Raise max_evaluations, or start nearer.",
            ),
            (loose.any(), f"The data do not fix {', '.join(labels[loose])}. Hold one constant."),
            (bound.any(), f"{', '.join(labels[bound])} ended on a bound, where error bars fail."),
        ]:
            if holds:
                warn(UserWarning(message))
        return covariance


def _real(values: np.ndarray) -> np.ndarray:
    return np.concatenate([np.real(values), np.imag(values)]) if np.iscomplexobj(values) else values
