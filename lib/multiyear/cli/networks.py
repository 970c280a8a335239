"""``multiyear pypsa``: from a network's file to its schedule and its solved periods."""

import sys
import tempfile
import warnings
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from multiyear.cli import network_summary
from multiyear.errors import InputError, SolverError, optional, quoted, warn
from multiyear.expansion.tidy import schedule_table
from multiyear.formats import in_full
from multiyear.methods.custom import defined_in, load_method
from multiyear.network.adapter import Rules
from multiyear.network.assets import silenced
from multiyear.network.optimising import solve_periods
from multiyear.network.preparing import prepare, unpriced_copy
from multiyear.network.pricing.discount import discount_network
from multiyear.network.request import Request, formulation_of, search_of
from multiyear.network.results import position_of
from multiyear.network.scheduler import Run, runs
from multiyear.network.summary import changes_by_carrier, describe_assets, kinds_table
from multiyear.network.years.retirement import Retire
from multiyear.pathway.search import STOPS, reason
from multiyear.plots.networks import network_figure
from multiyear.plots.style import png
from multiyear.system.output import check_targets, csv_text, write_files

if TYPE_CHECKING:
    import pypsa


def run(options: Namespace) -> None:
    """The schedule is written first. What follows only compares it, and may run out of time."""
    request = _request(options)
    with silenced():
        network = read_network(options.network)
        prepared = prepare(network, request)
        model = prepared.model
        first, last = model.years[[0, -1]].tolist()
        years = sorted({first + position_of(year, first, last) for year in options.year})
        check_targets(options.out, _targets(options, network, years), [options.network])
        network_summary.print_capital_costs(
            model.written, model.periods.horizon, request.method, request.wacc
        )
        assets = describe_assets(model.written)
        written: dict[str, str | bytes] = {}

        def write(files: dict[str, str | bytes]) -> None:
            write_files(options.out, files)
            written.update(files)

        def solved_periods(run: Run) -> "pypsa.Network | None":
            if network.is_solved:
                print("The network is solved already, so it is only scheduled.")
                return network
            if solved := _solved(network, request, run.found.stopped):
                write({"priced.nc": _netcdf(solved)})
            return solved

        schedule = None
        for run in runs(prepared, solved_periods, value_closures=True):
            if run.found.schedule is not schedule:
                schedule = run.found.schedule
                write(_files(run, assets, years))
    warn(run.schedule.notes)
    network_summary.print_rules(run.schedule.rules)
    network_summary.print_changes(*changes_by_carrier(run.schedule, assets))
    network_summary.print_costs(run.schedule, run.plan_shortage)
    if options.retire:
        network_summary.print_saving(run.schedule, run.fixed_costs_saved, run.without_closures)
    print(*(options.out / name for name in written), sep="\n")


def _request(options: Namespace) -> Request:
    search = search_of(
        options.solver,
        options.solver_name,
        dict(map(_solver_option, options.solver_options)),
        options.gap,
        options.jobs,
        options.scheduler,
        options.time_limit,
        progress=True,
    )
    return Request(
        load_method(options.method),
        options.social_rate,
        options.last_year,
        options.base_year,
        options.wacc,
        _retire(options.retire),
        formulation_of(
            _rules(options.extra_functionality), _losses(options), each_year=options.each_year
        ),
        search,
    )


def _solver_option(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not (name and equals):
        raise InputError(f"--solver-options {quoted(text)}: write KEY=VALUE")
    for number in (int, float):
        try:
            return name, number(value)
        except ValueError:
            continue
    return name, {"true": True, "false": False}.get(value.lower(), value)


def _losses(options: Namespace) -> bool | int:
    text = (options.transmission_losses or "false").lower()
    if text in ("true", "false"):
        return text == "true"
    if not text.isdecimal():
        raise InputError(f"--transmission-losses {quoted(text)}: give a whole number, or true")
    return int(text)


def _retire(text: str | None) -> Retire:
    if text is None:
        return None
    return True if text == "all" else [name.strip() for name in text.split(",")]


def _rules(text: str | None) -> Rules | None:
    """The function that ``FILE.py:NAME`` names, or else the file's ``extra_functionality``."""
    if text is None:
        return None
    path, _, name = (f"{text}:extra_functionality" if text.endswith(".py") else text).rpartition(
        ":"
    )
    if not path.endswith(".py"):
        raise InputError(f"--extra-functionality {text}: write FILE.py or FILE.py:NAME")
    function: Rules = defined_in(Path(path), name, "function", callable)
    return function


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


def _solved(network: "pypsa.Network", request: Request, stopped: str) -> "pypsa.Network | None":
    """The network, priced and optimised at its periods. If that fails, a warning says why."""
    horizon = {n: getattr(request, n) for n in ("social_rate", "last_year", "base_year", "wacc")}
    method = request.method
    if request.formulation.each_year:
        stopped = stopped or "the rules are for one year and not for the periods"
    if not stopped:
        print(f"Solving the periods with {request.search.solver.name}.", file=sys.stderr)
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "PyPSA cannot state")  # pypsa_limits sees to it.
                priced = discount_network(unpriced_copy(network), method, **horizon)
            solve_periods(priced, request.formulation, request.search.solver)
        except (*STOPS, SolverError, InputError) as stop:
            stopped = reason(stop)
        else:
            print(f"Objective at the periods, by {method.name}: {in_full(priced.objective or 0)}")
            return priced
    warn([f"{stopped}, so there is no plan to set beside the schedule, and no priced.nc"])
    return None


def _targets(options: Namespace, network: "pypsa.Network", years: list[int]) -> list[str]:
    targets = [
        "schedule.csv",
        "assets.csv",
        "rules.csv",
        "schedule.png",
        *(f"{year}.nc" for year in years),
    ]
    if options.retire:
        targets.append("retirements.csv")
    if not network.is_solved:
        targets.append("priced.nc")
    return targets


def _files(run: Run, assets: pd.DataFrame, years: list[int]) -> dict[str, str | bytes]:
    result = run.schedule
    carriers = run.cutting.model.network.c.carriers.static
    looks: list[Any] = [carriers["color"].to_dict(), carriers["nice_name"].to_dict()]
    table = schedule_table(result.builds, result.capacity)
    files: dict[str, str | bytes] = {
        "schedule.csv": csv_text(table.join(kinds_table(result, assets), on="kind")),
        "assets.csv": csv_text(_long(result.asset_builds, "built")),
        "rules.csv": csv_text(result.rules.reset_index()),
        "schedule.png": png(network_figure(*changes_by_carrier(result, assets), *looks)),
    }
    if run.prepared.request.retire:
        files["retirements.csv"] = csv_text(_long(result.retirements, "closed"))
    return files | {f"{year}.nc": _netcdf(result.network(year)) for year in years}


def _long(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """A row for each year and asset whose entry is not zero."""
    table = frame.melt(value_name=name, ignore_index=False).reset_index()
    return table[table[name] != 0].sort_values("year", kind="stable")


def _netcdf(network: "pypsa.Network") -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        network.export_to_netcdf(path := Path(folder, "network.nc"))
        return path.read_bytes()
