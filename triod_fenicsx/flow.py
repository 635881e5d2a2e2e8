"""A user's own equation of motion."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from .errors import InputError, quoted
from .state.unknowns import Start, checked_unknowns


class Flow:
    """A weak form in UFL, which takes the place of curvature flow in `evolve` or a `Simulation`.

    The run solves residual = 0 with implicit steps, and takes the Jacobian from UFL. It adds the
    paper's two ε terms, which keep the nodes apart, so the form need only move each curve across
    itself. The topology stays fixed.

    Example:
        ```python
        def shortening(c):
            across = ufl.dot(c.velocity, c.normal) * ufl.dot(c.test, c.normal) * c.q
            return (across + ufl.dot(c.tangent, c.test.dx(0))) * c.dx

        result = evolve(network, flow=Flow(shortening), until=0.1)
        ```

    Args:
        residual: is called once for each curve `c`, and returns that curve's form. It can use

            - `c.position`, `c.velocity` and `c.test`, which are vectors;
            - `c.q`, the length element; `c.tangent`; and `c.normal`, which points to the left;
            - `c.s`, from 0 to 1, which `.dx(0)` differentiates by; and the time `c.t`;
            - `c.dx`, the measure in s, and `c.ds`, that of the curve's two ends;
            - `c.tension`, `c.mobility` and `c.force`, with their laws and factors;
            - `c.index` and `c.name`, which are plain Python values;
            - `c.unknown(name)`, which gives a further unknown, its time derivative at a fixed s,
              and its test function.
        unknowns: the start of each further scalar unknown: a number, or a function or formula of
            `s`, `x` and `y`. A network that has values by that name starts from those instead.
        at_junctions: the rule for each unknown where curves meet. "continuous", the default, gives
            it one value there. With "balanced" its values sum to zero, each with its sign changed
            if its curve runs towards the junction. With "free" each curve has its own.
    """

    def __init__(
        self,
        residual: Callable[[Any], Any],
        unknowns: Mapping[str, Start] | None = None,
        at_junctions: Mapping[str, str] | None = None,
    ) -> None:
        if not callable(residual) or hasattr(residual, "integrals"):
            raise InputError(
                f"a Flow takes a function from a curve to its form, not {quoted(residual)}"
            )
        self._residual = residual
        self._starts, self._unknowns = checked_unknowns(unknowns, at_junctions)

    @staticmethod
    def constant(value: Any) -> Any:
        """Return a DOLFINx `Constant` for a form, whose `value` may be changed between steps.

        One that you make on a mesh of your own serves as well.
        """
        from .equations.user_flow import new_constant

        return new_constant(value)

    @property
    def _name(self) -> str:
        return getattr(self._residual, "__name__", type(self._residual).__name__)

    def __repr__(self) -> str:
        return f"<Flow {self._name}>"
