"""Writes tests/fixtures/format-N.zip: a small, well-used book in the current format.

Run it once for each new format, and commit the result. A released fixture is never made again.
"""

import datetime as dt
import shutil
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from flows.warehouse import schema  # noqa: E402
from tests.books import backfill, position, query, run, sample, view_names, write_book  # noqa: E402
from tests.reports import command  # noqa: E402

SETTLES = dt.date(2019, 3, 20)


def use_a_book(folder: Path) -> None:
    """A held price, a revision, a trade, desks, a breach and a signature fill the tables."""
    sp500, euro = sample("SP500", "2017-09"), sample("EURUSD", "2017-09")
    sp500["2018-11-15"] *= 100
    folder.mkdir()
    (sp500.diff()["2018-12":] * 400).rename("pnl").to_csv(folder / "pnl.csv")
    (folder / "corrections.csv").write_text(
        "asset,date,action,value,reason\nSP500,2018-09-21,dividend,12,Quarterly\n", encoding="utf-8"
    )

    def write(dollars: float) -> Path:
        assets = [
            position("SP500", sp500, dollars, desk="Equities/US", rating="A"),
            position("EURUSD", euro, -5e5, desk="Currencies"),
        ]
        settings = {
            "model": "garch-t",
            "challengers": ["historical"],
            "window": 250,
            "forward": [{"pair": "EURUSD", "units": 1e5, "rate": 1.15, "settles": SETTLES}],
            "limit": [{"desk": "Equities", "measure": "var", "amount": 50_000}],
            "scenario": [{"name": "A fall", "shocks": {"SP500": -0.2}, "implied": True}],
            "fund": {"rule": "ucits", "nav": 5e6},
        }
        return write_book(folder, assets, actual_pnl="pnl.csv", **settings)

    run(write(1e6), "2018-12-20")
    command("sign", "--book", folder, "--as-of", "2018-12-20", "--by", "Risk", "--note", "Seen")
    sp500["2018-12-19"] *= 0.99
    run(write(2e6), "2018-12-21")
    command(
        "explain", "--book", folder, "--date", "2018-12-21", "--by", "Risk", "--note", "A trade"
    )
    backfill(folder, "2018-12-17", "2018-12-21", models=["garch-t"], refit_every=5)


def main() -> None:
    target = ROOT / "tests" / "fixtures" / f"format-{schema.current_format().version}.zip"
    if target.exists():
        sys.exit(f"{target} exists. A change to the tables needs a new migration first.")
    target.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "book"
        use_a_book(folder)
        (folder / "expected").mkdir()
        for view in view_names(folder):
            if len(rows := query(folder, f"from {view}")):
                rows.to_parquet(folder / "expected" / f"{view}.parquet")
            else:
                print(f"The view {view} has no rows, so the fixture cannot hold it.")
        for derived in ("reports", ".tailwatch"):
            shutil.rmtree(folder / derived)
        shutil.make_archive(str(target.with_suffix("")), "zip", folder)
    print(f"Wrote {target}")


if __name__ == "__main__":
    main()
