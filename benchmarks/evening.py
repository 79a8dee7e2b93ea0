"""What an ordinary evening of a wide book costs: the real command, against a Prefect server.

    python benchmarks/evening.py [ASSETS ...]

Each asset has 3,000 simulated closes in a file of its own, and the default models. To spare the
first run its 0.3 s of fitting an asset, the assets repeat 20 series, whose stored forecasts are
copied. The evening that is measured gains nothing by that: it fits every asset by itself.
"""

import argparse
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from fitting_peers import WINDOW, fit_arch
from pipeline import Cost, show, simulated, tailwatch, write_book

import riskmodels
from flows.orchestration.server import lasting_server
from flows.warehouse import open_warehouse

# A multiple of four, so that each repeat is short where its original is.
SERIES = 20
# In mid-month, since the Parquet copies renew the month so far.
YESTERDAY, TODAY = "2018-12-13", "2018-12-14"


def arch_seconds(closes: pd.DataFrame) -> float:
    """The CPU time of one GARCH-t fit and forecast: the mean over series of the best of three."""

    def once(percent: np.ndarray) -> float:
        began = time.thread_time()
        fit_arch(percent, "garch-t").forecast(horizon=1)
        return time.thread_time() - began

    windows = 100 * np.diff(np.log(closes.to_numpy()), axis=0)[-WINDOW:]
    return float(np.mean([min(once(window) for _ in range(3)) for window in windows.T.copy()]))


def repeated(narrow: Path, assets: int, folder: Path, closes: pd.DataFrame) -> Path:
    """The book and its files."""
    originals = {f"A{number:04}": closes.columns[number % SERIES] for number in range(assets)}
    write_book(folder, pd.DataFrame(columns=list(originals)))
    for name, original in originals.items():
        shutil.copyfile(narrow / f"{original}.csv", folder / f"{name}.csv")
    return folder


def copy_forecasts(narrow: Path, assets: int, folder: Path) -> None:
    """Into a new warehouse. A run keeps them only if their fingerprints fit its own prices."""
    with open_warehouse(narrow / "warehouse.duckdb") as source:
        models = source.table("from store.models")
        stored = source.table("from store.forecast_versions where asset != 'BOOK'")
    with open_warehouse(folder / "warehouse.duckdb", write=True) as target:
        target.append("store.models", models)
        for first in range(0, assets, SERIES):
            names = [f"A{first + int(name[1:]):04}" for name in stored["asset"].to_pylist()]
            target.append("store.forecast_versions", stored.set_column(0, "asset", pa.array(names)))


def evenings(scratch: Path, closes: pd.DataFrame, sizes: Sequence[int]) -> dict[int, Cost]:
    yesterday = write_book(scratch / "yesterday", closes[:YESTERDAY])
    today = write_book(scratch / "today", closes[:TODAY])
    tailwatch("run", yesterday)
    costs = {}
    for assets in sizes:
        book = repeated(yesterday, assets, scratch / f"wide-{assets}", closes)
        copy_forecasts(yesterday, assets, book)
        print(f"{assets:,} assets, first run: {tailwatch('run', book)}", flush=True)
        costs[assets] = tailwatch("run", repeated(today, assets, book, closes))
        with open_warehouse(book / "warehouse.duckdb") as warehouse:
            [(fits, stages)] = warehouse.rows(
                "select fits, stage_seconds from runs where run_id = 2"
            )
        page = (book / "reports/latest.html").stat().st_size / 1e6
        print(f"{assets:,} assets, evening: {costs[assets]}, {fits:,} fits, page {page:.2f} MB")
        print(f"  {stages}", flush=True)
        shutil.rmtree(book)
    return costs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=[500, 5000], metavar="ASSETS")
    sizes = sorted(parser.parse_args().sizes)
    if any(assets % SERIES for assets in sizes):
        sys.exit(f"Give multiples of {SERIES}.")
    riskmodels.compile_kernels()
    closes = simulated(SERIES, 3010)
    before = arch_seconds(closes)
    with tempfile.TemporaryDirectory() as scratch, lasting_server(Path(scratch)) as server:
        server.wait_until_ready()
        os.environ.update(PREFECT_HOME=f"{scratch}/prefect-home", PREFECT_API_URL=server.api_url)
        costs = evenings(Path(scratch), closes, sizes)
    fit = (before + arch_seconds(closes)) / 2
    for (few, small), (many, large) in pairwise(costs.items()):
        seconds = (large.cpu_seconds - small.cpu_seconds) / (many - few)
        megabytes = 1000 * (large.gigabytes - small.gigabytes) / (many - few)
        figures = f"{1000 * seconds:.1f} ms, an arch fit {1000 * fit:.1f} ms"
        show("CPU of one more asset", figures, seconds / fit, 1)
        show("Memory of one more asset", "in MB", megabytes, 0.7)
        ratio = large.cpu_seconds / small.cpu_seconds
        show(f"CPU of {many:,} assets", f"against {few:,}", ratio, 1.1 * many / few)
        show(f"Memory of {many:,} assets", "in GB", large.gigabytes, 4)


if __name__ == "__main__":
    main()
