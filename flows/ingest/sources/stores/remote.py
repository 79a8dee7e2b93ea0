"""A file at a URL, or a pattern of them, through fsspec."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeVar
from urllib.parse import unquote

from flows.ingest.reader import ReadError
from flows.ingest.reader.decoding import MAX_BYTES
from flows.ingest.sources.base import TIMEOUT_SECONDS, OutageError, SourceError
from flows.ingest.sources.outages import guarded
from flows.ingest.sources.stores.address import Address
from flows.ingest.sources.stores.base import (
    WILDCARD,
    Entry,
    Store,
    is_delivered,
    refuse_too_many_files,
    within,
)

LISTING_SECONDS = 60.0
DOWNLOAD_SECONDS = 300.0

_EXTRAS = {"s3": "s3", "s3a": "s3", "http": "http", "https": "http"}
# Each kind of store has its own words for these.
_TAGS = ("ETag", "etag", "md5Hash")
_TIMES = ("LastModified", "last_modified", "mtime", "updated")

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class RemoteFiles(Store):
    """Files in an object store, or on any other server that fsspec can read."""

    address: Address

    @property
    def label(self) -> str:
        """The URL, without its secrets."""
        return self.address.shown

    @property
    def is_pattern(self) -> bool:
        """Whether the URL has a wildcard. An HTTP address never does."""
        return bool(WILDCARD.search(self.label)) and self._extra != "http"

    def absence(self) -> str | None:
        """What is wrong with the URL or its driver, if anything. It does not connect."""
        import fsspec

        try:
            fsspec.get_filesystem_class(self.address.resolve().scheme)
        except SourceError as error:
            return str(error)
        except ValueError:
            return f"{self.label} is no kind of URL that fsspec knows, such as s3:// or https://."
        except ImportError as error:
            remedy = f"Install the extra tailwatch[{self._extra}]" if self._extra else error
            return f"{self.label} needs a driver that is not installed. {remedy}."
        return None

    def entries(self, now: dt.datetime) -> list[Entry]:
        """The files at the URL. Finding none is a SourceError."""
        found = self._ask(self._list, LISTING_SECONDS, now)
        if not found:
            raise SourceError(f"No file matches {self.label}.")
        return found

    def read(self, entry: Entry, now: dt.datetime) -> bytes:
        """Downloads one file, unless it is over the limit of size."""
        content = b"" if (entry.size or 0) > MAX_BYTES else _download(self, entry, now)
        if max(entry.size or 0, len(content)) > MAX_BYTES:
            raise ReadError(
                f"the file is too large: the limit is {MAX_BYTES // 2**20} MB. Export daily "
                "closes only, or split it by asset."
            )
        return content

    @property
    def _extra(self) -> str | None:
        return _EXTRAS.get(self.label.partition(":")[0])

    def _open(self) -> tuple[Any, str]:
        """The file system, and the path in it."""
        import fsspec

        parts = self.address.resolve()
        options: dict[str, Any] = {"use_listings_cache": False}
        if self._extra != "s3":
            return fsspec.url_to_fs(parts.url, skip_instance_cache=True, **options)
        if parts.password:
            options |= {"key": unquote(parts.user), "secret": unquote(parts.password)}
        timeouts = dict.fromkeys(("connect_timeout", "read_timeout"), TIMEOUT_SECONDS)
        # Left alone, botocore and s3fs each multiply our retries by five.
        options["config_kwargs"] = timeouts | {"retries": {"total_max_attempts": 1}}
        system, path = fsspec.url_to_fs(f"s3://{parts.place}", **options)
        system.retries = 1
        return system, path

    def _list(self, system: Any, path: str) -> list[Entry]:
        if not self.is_pattern:
            return [_entry(self.label, path, system.info(path))]
        root = WILDCARD.split(path)[0].rpartition("/")[0]
        found = system.glob(path, detail=True)
        if not found:
            system.ls(root)  # A glob takes a refusal for an empty folder.
        refuse_too_many_files(len(found), self.label)
        return [
            _entry(name.removeprefix(root).lstrip("/"), name, details)
            for name, details in sorted(found.items())
            if details["type"] == "file" and is_delivered(name.rpartition("/")[2])
        ]

    def _ask(
        self, request: Callable[[Any, str], _Result], seconds: float, now: dt.datetime
    ) -> _Result:
        if absence := self.absence():
            raise SourceError(absence, is_setting_error=True)
        server = tuple(self.label.split("/")[:3])
        with guarded(server, self, now):
            try:
                return within(seconds, lambda: request(*self._open()))
            except SourceError:
                raise
            except Exception as error:  # Each driver has errors of its own.
                raise self._explain(error) from None

    def _explain(self, error: BaseException) -> SourceError:
        if self._extra == "http":
            error = error.__cause__ or error  # fsspec says "not found" of any failure.
        status, kind = getattr(error, "status", None), type(error).__name__
        text = self.address.scrub(f"HTTP status {status}" if status else str(error) or kind)
        if isinstance(error, FileNotFoundError) or status == 404:
            return SourceError(f"There is nothing at {self.label}. Check `file` in book.toml.")
        if isinstance(error, PermissionError) or status in (401, 403) or "Credential" in kind:
            return SourceError(
                f"The login for {self.label} was refused ({text}). Check the credentials in the "
                "run's environment, and what they may read."
            )
        if "Timeout" in kind:
            return OutageError(f"{self.label} timed out: the server did not answer in time.")
        return OutageError(f"{self.label} could not be reached, or broke off ({text}).")


def _entry(name: str, path: str, details: Mapping[str, Any]) -> Entry:
    tag, time = (next(filter(None, map(details.get, keys)), None) for keys in (_TAGS, _TIMES))
    seconds = time.timestamp() if isinstance(time, dt.datetime) else time
    return Entry(
        name,
        path,
        f"{details.get('size')} {tag} {time}" if tag or time else None,
        seconds if isinstance(seconds, int | float) else 0.0,
        details.get("size"),
    )


@lru_cache(maxsize=2)
def _download(files: RemoteFiles, entry: Entry, now: dt.datetime) -> bytes:
    """Hundreds of assets may share one wide file, which is then fetched once per run."""

    def request(system: Any, _: str) -> bytes:
        if entry.size:
            return system.cat_file(entry.path)
        content = bytearray()
        with system.open(entry.path) as stream:
            while len(content) <= MAX_BYTES and (block := stream.read(2**20)):
                content += block
        return bytes(content)

    return files._ask(request, DOWNLOAD_SECONDS, now)
