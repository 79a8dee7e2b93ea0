"""What a person can say about a file whose content does not say it, and the error that asks."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass

from flows.errors import UsageError, nearest_choice

DATE_ORDERS = ("dmy", "mdy", "ymd")
DECIMALS = (".", ",")

READ_KEYS = {
    "column": "the column of a wide file, or the name of a series in a long one",
    "series": "the series of a file with several, when `column` names the field",
    "date_column": "the column of dates, in a file with several",
    "date_order": 'how to read 03/04/2021: "dmy", "mdy" or "ymd"',
    "decimal": 'the decimal mark, for numbers like 1,234: "." or ","',
    "encoding": 'the text encoding, such as "cp1251", if headings come out garbled',
    "sheet": "the sheet of a workbook with several",
}


class ReadError(UsageError):
    """A file cannot be read. `setting` names the setting that would cure it, if one would."""

    def __init__(self, message: str, setting: str | None = None) -> None:
        super().__init__(message)
        self.setting = setting


class NoValuesError(ReadError):
    """A sound table that has nothing for the series asked for."""


@dataclass(frozen=True)
class ReadSettings:
    """How to read a file. What is None is worked out from its content."""

    column: str | None = None
    series: str | None = None
    date_column: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        for key, value in asdict(self).items():
            if value is not None and not (isinstance(value, str) and value.strip()):
                raise UsageError(f"`{key}` must be text in quotes, not {value!r}.")
        if self.date_order not in (None, *DATE_ORDERS):
            raise UsageError(
                f"`date_order` cannot be {self.date_order!r}. Choose from: {listed(DATE_ORDERS)}."
            )
        if self.decimal not in (None, *DECIMALS):
            raise UsageError(f'`decimal` must be "." or ",", not {self.decimal!r}.')
        if self.encoding:
            try:
                "".encode(self.encoding)
            except (LookupError, ValueError):
                advice = nearest_choice(self.encoding, ("utf-8", "utf-16", "cp1252", "latin-1"))
                raise UsageError(f"`encoding` {self.encoding!r} is unknown. {advice}") from None


def listed(names: Iterable[str], most: int = 12) -> str:
    """The first `most` names in quotes, and a count of the rest."""
    names = list(names)
    shown = ", ".join(repr(name[:60]) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


def unknown_name(setting: str, wanted: str, choices: Iterable[str]) -> ReadError:
    """The error for a setting that names what the file lacks, with the nearest choice."""
    choices = list(choices)
    nearest = nearest_choice(wanted, choices)
    advice = f"{nearest} " if nearest.startswith("Did") else ""
    return NoValuesError(
        f"`{setting}` is {wanted!r}, which is not in the file. {advice}It has {listed(choices)}.",
        setting,
    )
