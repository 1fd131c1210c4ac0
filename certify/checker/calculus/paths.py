"""arb's own integration, for a function that can be evaluated on complex balls."""

from collections.abc import Callable

from flint import acb, arb, ctx

from certify.checker.guards import check_time


def path_integral(function: Callable[[acb, bool], acb], start: arb, end: arb) -> arb:
    """It may be wide or not finite.

    If its second argument is set, `function` must not be finite on a ball where it is not analytic.
    """
    failures: list[BaseException] = []

    def integrand(z: acb, analytic: bool) -> acb:
        try:
            if not failures:
                check_time()
                return function(z, analytic)
        except BaseException as error:  # one that passed through arb's C code would crash Python
            failures.append(error)
        return acb(0)

    value = acb.integral(integrand, acb(start), acb(end), depth_limit=4 * ctx.prec)
    if failures:
        raise failures[0]
    return value.real
