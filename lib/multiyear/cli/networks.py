"""``multiyear pypsa``: from a network's file to its solved periods and its schedule."""

import logging
import math
import sys
import tempfile
import time
import warnings
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from multiyear.checks import values
from multiyear.errors import InputError, optional, warn
from multiyear.expansion.tidy import schedule_table
from multiyear.formats import in_full, regret
from multiyear.methods.custom import defined_in, load_method
from multiyear.network.assets import check_network, hushed
from multiyear.network.pricing.discount import discount_network
from multiyear.network.pricing.limits import pypsa_limits
from multiyear.network.schedule import NetworkSchedule, checked, position_of, schedule_network
from multiyear.network.years.statement import Extra
from multiyear.pathway.solving import nothing_yet
from multiyear.plots.plans import network_figure
from multiyear.plots.style import png
from multiyear.programmes.status import gap_between
from multiyear.system.output import check_targets, csv_text, write_files

if TYPE_CHECKING:
    import pypsa


def run(options: Namespace) -> None:
    seconds = checked(options.solver, options.gap, options.jobs, options.time_limit)[2]
    deadline, method = time.monotonic() + seconds, load_method(options.method)
    extra = None if options.extra_functionality is None else _rules(options.extra_functionality)
    horizon = {n: getattr(options, n) for n in ("social_rate", "last_year", "base_year", "wacc")}
    files: dict[str, str | bytes] = {}
    with hushed():
        network = read_network(options.network)
        check_network(network)
        first, last = network.periods[0], values.named("last_year", values.year, options.last_year)
        years = {first + position_of(year, first, last) for year in options.year}
        targets = ["schedule.csv", "assets.csv", "schedule.png", *(f"{y}.nc" for y in years)]
        targets += ["priced.nc"] * (not network.is_solved)
        check_targets(options.out, targets, [options.network])
        solved = None
        if network.is_solved:
            print("The network is solved already, so it is only scheduled.")
        else:
            print("Solving the periods with HiGHS.", file=sys.stderr)
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "PyPSA cannot state")  # pypsa_limits sees to it.
                priced = discount_network(network, method, **horizon)
            # The periods get half of the time at most, since the schedule can do without them.
            if solved := solve_periods(priced, extra, (deadline - time.monotonic()) / 2):
                objective = in_full(solved.objective or 0)
                print(f"Objective at the periods, by {method.name}: {objective}")
                files["priced.nc"] = _netcdf(solved)
        try:
            result = schedule_network(
                network,
                solved=solved,
                method=method,
                extra_functionality=extra,
                time_limit=None if seconds == math.inf else max(deadline - time.monotonic(), 1e-3),
                **{name: getattr(options, name) for name in ("solver", "gap", "jobs", "scheduler")},
                **horizon,
            )
            files |= _files(result) | {f"{y}.nc": _netcdf(result.network(y)) for y in sorted(years)}
        finally:  # A long solve of the periods is kept even if there is no schedule.
            if files:
                write_files(options.out, files)
    _print_costs(result)
    print(*(options.out / name for name in files), sep="\n")


def read_network(path: Path) -> "pypsa.Network":
    if not path.exists():
        raise InputError(f"{path}: no such file; check the path")
    read = optional("pypsa", "pypsa").Network
    try:
        network: pypsa.Network = read(path.absolute())
    except Exception as error:  # A file that is no network fails in netCDF, xarray or PyPSA.
        raise InputError(
            f"{path}: PyPSA cannot read it ({type(error).__name__}); save it with export_to_netcdf"
        ) from None
    return network


def _rules(text: str) -> Extra:
    """The function that ``FILE.py:NAME`` names, or else the file's ``extra_functionality``."""
    path, _, name = (text + ":extra_functionality" * text.endswith(".py")).rpartition(":")
    if not path.endswith(".py"):
        raise InputError(f"--extra-functionality {text}: write FILE.py or FILE.py:NAME")
    function: Extra = defined_in(Path(path), name, "function", callable)
    return function


def solve_periods(
    priced: "pypsa.Network", extra: Extra | None = None, seconds: float = math.inf
) -> "pypsa.Network | None":
    """The network, optimised at its periods. If that fails, a warning says why."""

    def rules(network: "pypsa.Network", snapshots: Any) -> None:
        pypsa_limits(network, snapshots)
        try:
            if extra:
                extra(network, snapshots)
        except Exception as error:
            raise InputError(
                f"extra_functionality raised {type(error).__name__}: {error}"
            ) from error
        # On a linear programme of this shape, the interior-point method is by far the quickest.
        if network.model.type == "LP":
            settings["solver"] = "ipm"

    settings: dict[str, Any] = {"output_flag": False, "time_limit": min(max(seconds, 1e-3), 1e9)}
    try:  # The schedule runs PyPSA's checks of consistency, so they are not shown twice.
        priced.optimize.create_model(
            multi_investment_periods=True, include_objective_constant=False, consistency_check=False
        )
        rules(priced, priced.snapshots)
        # The direct interface prints HiGHS's banner before it can be silenced.
        how: Any = {"solver_name": "highs", "io_api": "lp", "progress": False}
        with hushed(logging.WARNING):
            _, condition = priced.optimize.solve_model(solver_options=settings, **how)
    except KeyboardInterrupt as stop:
        raise nothing_yet(stop) from None
    except InputError:
        raise
    except (ValueError, KeyError, NotImplementedError) as error:
        condition = f"PyPSA's error '{error}'"
    if condition == "optimal":
        return priced
    why = f"the solve of the periods ended with {condition}"
    if "infeasible" in condition:
        why = "the periods cannot meet their loads and limits, with each span's means and shares"
    warn([f"{why}, so there is no plan to set beside the schedule, and no priced.nc"])
    return None


def _netcdf(network: "pypsa.Network") -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        network.export_to_netcdf(path := Path(folder, "network.nc"))
        return path.read_bytes()


def _files(result: NetworkSchedule) -> dict[str, str | bytes]:
    stores = [name for name, (component, _) in result.kinds.items() if component == "Store"]
    assets = result.asset_builds.melt(value_name="built", ignore_index=False).reset_index()
    return {
        "schedule.csv": csv_text(schedule_table(result.builds, result.capacity)),
        "assets.csv": csv_text(assets[assets["built"] != 0].sort_values("year", kind="stable")),
        "schedule.png": png(network_figure(result.builds, result.capacity, stores)),
    }


def _print_costs(result: NetworkSchedule) -> None:
    def above(cost: float) -> str:
        if math.isinf(cost):
            return "infinite, as it cannot serve every year"
        return f"{in_full(cost)} ({regret(gap_between(result.lower, cost))} over the lower bound)"

    print(f"Bound on the schedule's cost: {above(result.bound)}")
    print(f"Lower bound on any builds:    {in_full(result.lower)}")
    if result.plan_cost is not None:
        print(f"Periods' plan, in every year: {above(result.plan_cost)}")
