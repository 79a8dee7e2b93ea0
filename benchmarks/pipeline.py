"""Times the real `tailwatch` command against a real Prefect server on loopback.

    python benchmarks/pipeline.py [backfill] [history] [idle] [desks]

The backfill uses the bundled sample. The other books are simulated. See also evening.py.
"""

import argparse
import itertools
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import psutil

import flows
import riskmodels
from flows.orchestration.server import lasting_server

BIN = Path(sys.executable).parent
SAMPLE = Path(flows.__file__).parent / "sample"
CORES = os.cpu_count() or 1
BACKFILL_ROUNDS = 5
EMPTY_FLOW = "from prefect import flow\nflow(lambda: None, name='empty')()"


class Cost(NamedTuple):
    seconds: float
    gigabytes: float
    cpu_seconds: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.cpu_seconds:.1f} s of CPU, {self.gigabytes:.2f} GB"


def cpu_of_children() -> float:
    """Of those that have ended, so not of Prefect's server. A busy machine changes it little."""
    times = os.times()
    return times.children_user + times.children_system


def cost_of(*command: object) -> Cost:
    """Memory is the peak of the command and its child processes together."""
    with tempfile.TemporaryFile("w+", encoding="utf-8") as log, ThreadPoolExecutor(1) as watcher:
        start, cpu_before = time.perf_counter(), cpu_of_children()
        process = subprocess.Popen([str(word) for word in command], stdout=log, stderr=log)
        peak = watcher.submit(peak_bytes, psutil.Process(process.pid))
        status = process.wait()
        seconds = time.perf_counter() - start
        if status:
            log.seek(0)
            sys.exit(f"{command} failed:\n{log.read()}")
    return Cost(seconds, peak.result() / 1e9, cpu_of_children() - cpu_before)


def peak_bytes(process: psutil.Process) -> int:
    peak, children = 0, []
    for look in itertools.count():
        try:
            if look % 20 == 0:  # Listing processes costs far more than measuring them.
                children = process.children(recursive=True)
            total = process.memory_info().rss
        except psutil.Error:
            break
        for child in children:
            with suppress(psutil.Error):
                total += child.memory_info().rss
        peak = max(peak, total)
        time.sleep(0.05)
    return peak


def tailwatch(command: str, book: Path, *options: object) -> Cost:
    return cost_of(BIN / "tailwatch", command, "--book", book, *options)


def empty_flow_seconds() -> float:
    return min(cost_of(sys.executable, "-c", EMPTY_FLOW).seconds for _ in range(3))


def write_book(folder: Path, closes: pd.DataFrame, settings: str = "") -> Path:
    folder.mkdir(exist_ok=True)
    tables = []
    for number, name in enumerate(closes):
        closes[name].dropna().rename("close").to_csv(folder / f"{name}.csv", index_label="date")
        amount = -1e6 if number % 4 == 3 else 1e6
        tables.append(f'[[asset]]\nname = "{name}"\nfile = "{name}.csv"\nposition = {amount}\n')
    (folder / "book.toml").write_text("\n".join([settings, *tables]))
    return folder


def simulated(assets: int, days: int) -> pd.DataFrame:
    """GJR-GARCH with Student's t shocks and one common factor."""
    random = np.random.default_rng(1)
    shocks = 0.6 * random.standard_t(6, (days, 1)) + 0.8 * random.standard_t(6, (days, assets))
    shocks *= np.sqrt(4 / 6)
    returns, variance = np.empty_like(shocks), np.full(assets, 1e-4)
    for day, shock in enumerate(shocks):
        move = returns[day] = np.sqrt(variance) * shock
        variance = 2e-6 + (0.03 + 0.08 * (move < 0)) * move**2 + 0.91 * variance
    dates = pd.bdate_range(end="2018-12-28", periods=days)
    names = [f"A{number:03}" for number in range(assets)]
    return pd.DataFrame(100 * np.exp(returns.cumsum(axis=0)), dates, names).round(8)


def next_evenings(folder: Path, closes: pd.DataFrame, settings: str = "") -> Cost:
    """The quicker of two daily runs, each after one more close has arrived in every file."""
    costs = [
        tailwatch("run", write_book(folder, closes.iloc[:known], settings))
        for known in (len(closes) - 1, len(closes))
    ]
    return min(costs)


def show(work: str, figures: str, ratio: float, *targets: float) -> None:
    verdicts = (f"at most {target}: {'met' if ratio <= target else 'MISSED'}" for target in targets)
    print(f"{work}: {figures}; ratio {ratio:.2f}, {', '.join(verdicts)}", flush=True)


def bare_seconds(closes: pd.DataFrame, start: str, end: str) -> tuple[float, int]:
    """The same forecasts through the library alone, on all cores, in chunks of the same size."""
    families = defaultdict(list)
    for name in riskmodels.CATALOGUE:
        families[riskmodels.describe(name).family].append(riskmodels.ModelSpec(name))
    calls = []
    for number, asset in enumerate(closes):
        returns = np.log(closes[asset].dropna()).diff().dropna()
        ends = 1 + np.flatnonzero((returns.index >= start) & (returns.index <= end))
        dates = returns.index.to_numpy().astype("datetime64[D]")
        options = {"levels": (0.99, 0.975), "side": "short" if number % 4 == 3 else "long"}
        for models in families.values():
            for chunk in np.array_split(ends, 3):
                calls.append(((returns.to_numpy(), models, chunk), {"dates": dates, **options}))

    def count(call: tuple[tuple, dict]) -> int:
        return sum(len(done.status) for done in riskmodels.forecast_days(*call[0], **call[1]))

    began = time.perf_counter()
    with ThreadPoolExecutor(CORES) as pool:
        made = sum(pool.map(count, calls))
    return time.perf_counter() - began, made


def backfill(scratch: Path, prefect_start: float) -> None:
    names = ["SP500", "NASDAQ", "EURUSD", "EURGBP", "EURJPY"]
    files = {n: pd.read_csv(SAMPLE / f"{n}.csv", index_col=0, parse_dates=True) for n in names}
    closes = pd.concat({name: file["close"] for name, file in files.items()}, axis=1, sort=True)
    start, end = "2014-01-01", "2018-12-31"
    options = ("--start", start, "--end", end, "--assets", ",".join(names))
    # A shared machine's speed drifts, so each backfill is set against the bare runs around it.
    before, made = bare_seconds(closes, start, end)
    ratios, gigabytes = [], 0.0
    for attempt in range(BACKFILL_ROUNDS):
        folder = scratch / f"backfill-{attempt}"
        book = write_book(folder, closes, 'model = "garch-t"\nchallengers = "all"')
        cost = tailwatch("backfill", book, *options)
        after, _ = bare_seconds(closes, start, end)
        seconds, bare = cost.seconds - prefect_start, (before + after) / 2
        print(f"  {seconds:.1f} s, bare {bare:.1f} s: {seconds / bare:.2f}", flush=True)
        ratios.append(seconds / bare)
        before, gigabytes = after, max(gigabytes, cost.gigabytes)
    figures = f"{made:,} forecasts in {gigabytes:.2f} GB"
    show("Backfill of 5 assets, 38 models, 5 years", figures, float(np.median(ratios)), 1.5)


def history(scratch: Path, prefect_start: float) -> None:
    settings, seconds = 'model = "garch-t"\nwindow = 500', {}
    for days in (1_000, 10_000):
        closes = simulated(20, days * 3 // 2)
        book = write_book(scratch / f"history-{days}", closes.iloc[:-2], settings)
        start, end = closes.index[-days].date(), closes.index[-3].date()
        tailwatch("backfill", book, "--start", start, "--end", end)
        tailwatch("run", book)
        seconds[days] = next_evenings(book, closes, settings).seconds
    figures = ", ".join(f"{days:,} days stored {cost:.1f} s" for days, cost in seconds.items())
    show("Daily run of 20 assets", figures, seconds[10_000] / seconds[1_000], 1.5)


def on_desks(folder: Path, assets: int) -> Path:
    """Fifty desks in five groups, with a limit on each desk's VaR and each group's stressed VaR."""
    path, desks = folder / "book.toml", [f"Group {n // 10}/Desk {n}" for n in range(50)]
    settings, *tables = path.read_text(encoding="utf-8").split("[[asset]]")
    text = settings + "".join(
        f'[[asset]]\ndesk = "{desks[50 * number // assets]}"{table}'
        for number, table in enumerate(tables)
    )
    limits = dict.fromkeys(desks, "var") | {f"Group {n}": "stressed_var" for n in range(5)}
    for desk, measure in limits.items():
        text += f'[[limit]]\ndesk = "{desk}"\nmeasure = "{measure}"\namount = 5_000_000\n'
    path.write_text(text, encoding="utf-8")
    return folder


def cpu_seconds(book: Path) -> float:
    return tailwatch("run", book).cpu_seconds


def desks(scratch: Path, prefect_start: float) -> None:
    closes, settings = simulated(500, 3000), 'model = "garch-t"'
    plain = write_book(scratch / "no-desks", closes.iloc[:-2], settings)
    tailwatch("run", plain)
    divided = shutil.copytree(plain, scratch / "desks")
    tailwatch("run", on_desks(divided, 500), "--restate-positions")
    evenings = [
        (
            cpu_seconds(write_book(plain, closes.iloc[:known], settings)),
            cpu_seconds(on_desks(write_book(divided, closes.iloc[:known], settings), 500)),
        )
        for known in (len(closes) - 1, len(closes))
    ]
    without, with_desks = np.min(evenings, axis=0)
    figures = f"{without:.1f} s of CPU without desks, {with_desks:.1f} s with 50"
    show("Daily run of 500 assets", figures, with_desks / without, 1.25)


def idle(scratch: Path, prefect_start: float) -> None:
    cost_of(BIN / "tailwatch", "demo", scratch / "idle")
    seconds = min(tailwatch("run", scratch / "idle").seconds for _ in range(3))
    figures = f"{seconds:.1f} s, an empty flow {prefect_start:.1f} s"
    show("The demo with nothing to do", figures, seconds / prefect_start, 2)


CASES = {case.__name__: case for case in (idle, history, desks, backfill)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"any of {', '.join(CASES)}")
    cases = [CASES[name] for name in parser.parse_args().cases or CASES]
    riskmodels.compile_kernels()
    with tempfile.TemporaryDirectory() as scratch, lasting_server(Path(scratch)) as server:
        server.wait_until_ready()
        os.environ.update(PREFECT_HOME=f"{scratch}/prefect-home", PREFECT_API_URL=server.api_url)
        prefect_start = empty_flow_seconds()
        print(f"{CORES} cores. An empty Prefect flow takes {prefect_start:.1f} s.", flush=True)
        for case in cases:
            case(Path(scratch), prefect_start)


if __name__ == "__main__":
    main()
