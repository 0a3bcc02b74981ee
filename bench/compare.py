"""Time windkeel and its peers on the same input, in CPU time on one core. Usage: compare.py [JOB...].

Answers are checked first. The LP peers relax the problem, so theirs is a lower bound, met without losses.
"""

import json
import math
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

sys.path.insert(0, str(Path(__file__).with_name("peers")))

import common  # (first, since it pins the libraries to one thread)

# isort: split
import chains_peer
import fit_command
import foresight_highs
import market_peer
import numpy as np
import operations
import reading_peer
import simulate_numba
import smpc_highs
import stopt_peer
import trading_peer
import value_numba
import whole_commands
from timing import ROOT, Timing, benchmark

DATA = Path(os.environ.get("WINDKEEL_DATA", ROOT.parent / "shared" / "data"))


@dataclass
class Row:
    job: str
    ours: Timing
    peer: str
    peer_seconds: float
    target: float | None = None
    note: str = ""  # printed below the table


def columns(series: common.Series) -> common.Array:
    committed = np.broadcast_to(common.COMMIT, series.wind.shape)
    return np.stack([series.wind, committed, series.short, series.surplus])


def plant(power: float = np.inf) -> list[float]:
    return [common.CAPACITY, common.ETA_IN, 1 / common.ETA_OUT, power]


def require(answer: float, theirs: float, tolerance: float, *, bound: bool = False) -> None:
    if not (math.isclose(answer, theirs, rel_tol=tolerance) or (bound and answer > theirs)):
        sys.exit(f"the answers disagree: windkeel has {answer!r}, and the peer {theirs!r}")


def is_missing(job: str, file: Path) -> bool:
    """Says that the job is left out, if the file that it needs is not there."""
    if file.exists():
        return False
    print(f"Left out {job}: there is no {file}. WINDKEEL_DATA names the folder of the data.", file=sys.stderr)
    return True


def fit() -> Iterator[Row]:
    history = common.history(13_000)
    for levels, target in ((20, 4), (100, 25), (400, 80)):
        table = np.ascontiguousarray(common.move_costs(history, levels).T)
        value_numba.improve_compact(table[:, :1].copy(), np.zeros(levels + 1))  # compiles it
        solve = partial(value_numba.solve, value_numba.improve_compact, table, levels + 1, 0.99)
        peer, _, (_, value) = common.best_of(solve, budget=5)
        ours = benchmark(f"cpu/fit/{levels}", {"plant": plant(), "training": columns(history)}, count=True)
        require(ours.answer, value[0], 1e-8)
        yield Row(f"Fit 13,000 samples, {levels} levels", ours, "Numba", peer, target)
        if levels == 20:
            ours = fit_command.timed(history, levels, 0.99)
            require(ours.answer, value[0], 1e-8)
            yield Row("The same, by the `seconds` of `fit`", ours, "Numba", peer, target)


def simulate() -> Iterator[Row]:
    history = common.history(13_000)
    drawing, _, paths = common.best_of(lambda: common.draw(2_000, 10_000, seed=2), budget=6)
    future = 0.99 * value_numba.solve(value_numba.improve_dense, common.dense_costs(history, 20), 21, 0.99)[1]
    simulate_numba.simulate(paths.wind[:1], paths.short[:1], paths.surplus[:1], future)  # compiles it
    peer, _, totals = common.best_of(
        lambda: simulate_numba.simulate(paths.wind, paths.short, paths.surplus, future)
    )
    inputs = {"plant": plant(), "training": columns(history)}
    ours = benchmark("cpu/simulate/given/1", inputs | {"paths": columns(paths)}, count=True)
    require(ours.answer, totals.mean(), 1e-6)
    yield Row("`osc`, 10,000 given paths of 2,000 steps", ours, "Numba", peer, 10)

    # Our model is fitted to 13,000 steps of the peer's, which leaves a few percent of sampling error.
    ours = benchmark("cpu/simulate/autoregressive/1", inputs, count=True)
    require(ours.answer, totals.mean(), 0.1)
    yield Row("The same, drawing autoregressive paths", ours, "Numba, with draws", peer + drawing, 15)


def foresight(job: str, series: common.Series, power: float, target: float) -> Row:
    with patch.multiple(common, ETA_IN=1.0, ETA_OUT=1.0):
        some = columns(series)[:, :2000]
        some[2] = np.maximum(some[2], -some[3])  # the LP is exact only for a convex bill
        exact = benchmark("cpu/optimal", {"plant": plant(power), "year": some}).answer
        with patch.object(common, "COMMIT", some[1]):
            bound = foresight_highs.solve(common.Series(*some[[0, 2, 3]]), "tight", power)["objective"]
        require(exact, bound, 1e-8)
    peer, _, found = common.best_of(lambda: foresight_highs.solve(series, "loose", power), budget=5)
    ours = benchmark("cpu/optimal", {"plant": plant(power), "year": columns(series)}, count=True)
    require(ours.answer, found["objective"] if found["status"] == "Optimal" else math.nan, 1e-8, bound=True)
    return Row(job, ours, "HiGHS LP", peer, target)


def optimal() -> Iterator[Row]:
    yield foresight("`optimal`, 52,560 steps", common.history(52_560), np.inf, 200)


def bpa() -> Iterator[Row]:
    """The scored steps of a real site, with a battery that takes 24 steps to fill."""
    file = DATA / "wind" / "bpa_2014.csv"
    if is_missing("bpa", file):
        return
    rows = np.genfromtxt(file, delimiter=",", skip_header=1 + 25_920, usecols=(1, 2, 3))
    wind, committed, short = rows[~np.isnan(rows).any(axis=1)].T
    series = common.Series(np.maximum(wind, 0) / 12, short, np.full_like(short, 10))
    with patch.multiple(common, CAPACITY=2500.0, COMMIT=committed / 12):
        row = foresight("`optimal` on BPA, 2014", series, 1250 / 12, 20)
    yield row


def decisions(count: bool) -> tuple[Timing, float, float]:
    """Ours for one decision of the peer's closed loop, and the peer's seconds and mean objective."""
    solved: list[tuple[smpc_highs.Data, float]] = []
    (_, warm, *_), _ = smpc_highs.closed_loop(True, solved)
    nodes = smpc_highs.NODES
    scale = np.r_[1, np.full(nodes - 1, smpc_highs.SCENARIOS)]
    trees = [
        common.Series(d.cols[1][:nodes], d.cost[4 * nodes :] * scale, d.cost[3 * nodes : 4 * nodes] * scale)
        for d, _ in solved
    ]
    inputs = {"scenarios": np.hstack([columns(tree) for tree in trees]), "plant": plant()}
    ours = benchmark("cpu/smpc", inputs | {"stored": [d.rows[0][0] for d, _ in solved]}, count=count)
    return each(ours, len(solved)), warm, float(np.mean([objective for _, objective in solved]))


def each(ours: Timing, count: int) -> Timing:
    seconds = [seconds / count for seconds in ours.seconds]
    return replace(
        ours, seconds=seconds, operations=ours.operations / count, bytes_read=ours.bytes_read / count
    )


def smpc() -> Iterator[Row]:
    with patch.multiple(common, ETA_IN=1.0, ETA_OUT=1.0):
        ours, _, exact = decisions(count=False)
    require(ours.answer, exact, 0.005)  # the error of the level grid
    ours, peer, bound = decisions(count=True)
    require(ours.answer, bound, 1e-8, bound=True)
    yield Row("`smpc` decision, 40 scenarios of 48 steps", ours, "HiGHS, warm", peer, 300)


def market() -> Iterator[Row]:
    """Each problem is solved once in a run, so that the processor cannot learn its branches."""
    program = ROOT / "build" / "tests" / "market_solve"
    cases = [
        market_peer.reference_case(market_peer.CYCLE4, capacity, 4, 40, 12345 + i)
        for capacity in (25, 100, 500)
        for i in range(20)
    ]
    costs, peer = np.array([market_peer.solve_highs(case) for case in cases]).T
    runs = np.array([[row[:2] for row in market_peer.solve_ours(program, cases)] for _ in range(3)])
    for found, cost in zip(runs[0, :, 1], costs, strict=True):
        require(found, cost, 1e-8)
    text = "".join(case.text() for case in cases)
    total = operations.count([str(program), "cpu"], "*Backend::plan_contracts*", text=text)
    size = sum(case.quotes.nbytes for case in cases)
    ours = Timing(list(runs[:, :, 0].sum(axis=1)), runs[0, :, 1].mean(), total, size)
    yield Row("Market MPC, 40 scenarios of 40 steps", each(ours, len(cases)), "HiGHS", peer.mean(), 1000)


def trading() -> Iterator[Row]:
    prototype = DATA.parent / "prototypes" / "day_ahead.py"
    if is_missing("trading", prototype):
        return
    for job, name, reserve in trading_peer.CASES:
        ours = trading_peer.ours(DATA / "market" / name, reserve)
        peer, profit = trading_peer.theirs(prototype, DATA / "market" / name, reserve)
        require(ours.answer, profit, 0.01, bound=True)
        yield Row(job, ours, "SciPy prototype", peer, 10)


def chains() -> Iterator[Row]:
    """The exact programme of the consumer and portfolio problems."""
    for instance in chains_peer.instances():
        ours, peer = chains_peer.compare(instance)
        yield Row(f"`mdp`, {instance.name}", ours, "QuantEcon", peer, 50)


def stopt() -> Iterator[Row]:
    found = stopt_peer.compare()
    require(found.ours.answer, found.peer_profit, 0.1)
    yield Row(
        "`adaptive` on a mean-reverting price", found.ours, "StOpt", found.peer_seconds, note=found.profits()
    )


def sosc() -> Iterator[Row]:
    """windkeel against itself, over a year of ten-minute steps."""
    year = benchmark("sosc_year/interpolated:0/discount_percent:60/iterations:1", {})
    yield Row(
        "An update of `sosc`",
        each(year, int(year.counters["updates"])),
        "A fresh fit",
        year.counters["fresh_fit_ms"] / 1000,
    )


def reading() -> Iterator[Row]:
    for layout in reading_peer.LAYOUTS:
        ours, peer = reading_peer.compare(layout)
        yield Row(f"Read {reading_peer.YEARS} years of minutes, {layout}", ours, "pandas", peer)


def release() -> Iterator[Row]:
    """Whole commands against release 0.1, which is built from the repository's history."""
    for job in whole_commands.AGAINST_RELEASE:
        if is_missing("release", whole_commands.file_of(job, DATA)):
            return
        peer = whole_commands.timed(whole_commands.released_program(), job, DATA, 1)
        ours = whole_commands.ours(job, DATA)
        require(peer.answer, ours.answer, job.tolerance, bound="optimal" not in job.words)
        yield Row(job.name, ours, "Release 0.1", peer.seconds[0], job.target)


def nyiso() -> Iterator[Row]:
    prototype = DATA.parent / "prototypes" / "learned_values.py"
    if is_missing("nyiso", prototype):
        return
    job = whole_commands.NYISO
    peer, profit = whole_commands.prototype(prototype, DATA)
    ours = whole_commands.ours(job, DATA)
    require(-ours.answer, profit, job.tolerance, bound=True)
    yield Row(job.name, ours, "Numba prototype", peer, job.target)


def machine() -> Iterator[Row]:
    """windkeel against itself, on autoregressive paths. The answers must be the same to the bit."""
    inputs = {"plant": plant(), "training": columns(common.history(13_000))}
    name = "cpu/simulate/autoregressive/"
    one, two = (benchmark(f"{name}{threads}", inputs, clock="real_time") for threads in (1, 2))
    require(two.answer, one.answer, 0)
    yield Row("Rollouts on two threads, in wall time", two, "One thread", min(one.seconds), 1.8)
    scalar, avx2 = (benchmark(f"{name}1", inputs, isa=isa) for isa in ("scalar", "avx2"))
    require(avx2.answer, scalar.answer, 0)
    yield Row("Rollouts with AVX2", avx2, "Scalar", min(scalar.seconds))


def share_of_peak(ours: Timing, arithmetic: float, bandwidth: float) -> str:
    if not ours.operations:
        return ""
    shares = {"arithmetic": ours.operations / arithmetic, "bandwidth": ours.bytes_read / bandwidth}
    limit = max(shares, key=shares.__getitem__)
    return f"{shares[limit] / min(ours.seconds):.0%} of {limit}"


def main() -> None:
    jobs: dict[str, Callable[[], Iterator[Row]]] = {
        job.__name__: job
        for job in (
            release,
            nyiso,
            fit,
            simulate,
            optimal,
            bpa,
            smpc,
            market,
            trading,
            chains,
            stopt,
            sosc,
            reading,
            machine,
        )
    }
    if unknown := set(sys.argv[1:]) - set(jobs):
        sys.exit(f"unknown job {unknown.pop()}; the jobs are {', '.join(jobs)}")
    arithmetic, bandwidth = (benchmark(f"peak_{kind}", {}).rate for kind in ("arithmetic", "bandwidth"))
    print(f"This core's peaks: {arithmetic / 1e9:.1f} G operations and {bandwidth / 1e9:.1f} GB a second.\n")
    print(f"| {'job':44} | windkeel ms | {'peer':17} | peer ms |  ratio | target | share of peak")
    print(f"|{'-' * 46}|{'-' * 12}:|{'-' * 19}|{'-' * 8}:|{'-' * 7}:|{'-' * 7}:|---")
    rows = []
    for name in sys.argv[1:] or jobs:
        for row in jobs[name]():
            rows.append(asdict(row))
            seconds = min(row.ours.seconds)
            print(
                f"| {row.job:44} | {float(f'{1000 * seconds:.3g}'):11g} | {row.peer:17} "
                f"| {1000 * row.peer_seconds:7.0f} | {row.peer_seconds / seconds:6.1f} "
                f"| {row.target or '':6} | {share_of_peak(row.ours, arithmetic, bandwidth)}",
                flush=True,
            )
    print("".join(f"\n{row['note']}\n" for row in rows if row["note"]), end="")
    commit = subprocess.run(
        ["git", "-C", ROOT, "describe", "--always", "--dirty"], capture_output=True, text=True
    )
    saved = {"commit": commit.stdout.strip(), "arithmetic": arithmetic, "bandwidth": bandwidth, "rows": rows}
    (ROOT / "build" / "bench.json").write_text(json.dumps(saved, indent=1))


if __name__ == "__main__":
    main()
