"""A URL that may hold a password, and the ways to speak of it without one."""

import hashlib
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple
from urllib.parse import quote, unquote, unquote_plus

from flows.ingest.sources.base import SourceError

_VARIABLE = re.compile(r"\$\{(\w+)\}")
# A scheme has two letters or more, so that C://prices is a path.
_SCHEME = re.compile(r"([A-Za-z][\w+.-]+)://(.*)", re.S)
_QUERY = re.compile(r"\?(?=[\w.-]+=)")
# People paste passwords as they are, with any @ or / in them.
_LOGIN = re.compile(r"([^:/]*)(?::(.*))?@([^@]*)", re.S)
_SECRET_KEY = re.compile(r"pass|pwd|secret|token|key|sig|auth|cred|odbc|expires|x-amz", re.I)


class Parts(NamedTuple):
    """A URL taken apart, with its parts still escaped."""

    scheme: str
    user: str
    password: str
    place: str
    query: str

    @classmethod
    def of(cls, url: str) -> "Parts":
        """Text that is no URL is all `place`."""
        if not (whole := _SCHEME.fullmatch(url)):
            return cls("", "", "", url, "")
        rest, query = [*_QUERY.split(whole[2], maxsplit=1), ""][:2]
        login = _LOGIN.fullmatch(rest)
        user, password, place = login.groups("") if login else ("", "", rest)
        return cls(whole[1].lower(), user, password, place, query)

    @property
    def url(self) -> str:
        """Put together again, with the password escaped."""
        password = self.password and f":{quote(unquote(self.password), safe='')}"
        login = f"{self.user}{password}@" if self.user or password else ""
        return f"{self.scheme}://{login}{self.place}{self.query and '?'}{self.query}"

    def options(self, secret: bool) -> list[str]:
        """The query's `key=value` pairs whose keys suggest a secret, or the others."""
        pairs = filter(None, self.query.split("&"))
        return [p for p in pairs if bool(_SECRET_KEY.search(p.partition("=")[0])) == secret]


@dataclass(frozen=True, repr=False)
class Address:
    """A URL as book.toml has it. `${NAME}` in it stands for a variable of the environment."""

    written: str

    def __repr__(self) -> str:
        # It identifies the source, so it follows the options but not a change of password.
        options = "&".join(Parts.of(self.written).options(secret=False))
        return f"Address({self.shown!r}, {hashlib.sha256(options.encode()).hexdigest()[:6]})"

    @property
    def shown(self) -> str:
        """Without the login and the options."""
        parts = Parts.of(self.written)
        return f"{parts.scheme}://{parts.place}" if parts.scheme else self.written

    @property
    def is_variable(self) -> bool:
        """Whether the whole URL comes from the environment."""
        return bool(_VARIABLE.fullmatch(self.written))

    def resolve(self) -> Parts:
        """With the variables filled in. Raises SourceError if one is not set."""
        for name in _VARIABLE.findall(self.written):
            if not os.environ.get(name):
                raise SourceError(
                    f"The address of {self.shown} uses the environment variable {name}, which is "
                    "not set. Set it for the process that does the run.",
                    is_setting_error=True,
                )
        if self.is_variable:
            return Parts.of(_fill(self.written))
        scheme, user, password, place, query = Parts.of(self.written)
        user, password, query = (_fill(part, is_escaped=True) for part in (user, password, query))
        return Parts(scheme, user, password, _fill(place), query)

    def scrub(self, message: object) -> str:
        """A library's message on one line, with this address's secrets starred out."""
        parts = self.resolve()
        secrets = {parts.password, *(pair.partition("=")[2] for pair in parts.options(secret=True))}
        secrets |= {os.environ[name] for name in _VARIABLE.findall(self.written)}
        secrets |= {plain(secret) for secret in secrets for plain in (unquote, unquote_plus)}
        secrets |= {quote(secret, safe="") for secret in secrets}
        text = str(message)
        for secret in sorted(filter(None, secrets), key=len, reverse=True):
            text = text.replace(secret, "***")
        return " ".join(hide_secrets(text).split())[:300].rstrip(".")


def is_url(name: str) -> bool:
    """Whether `name` starts with a scheme, such as s3://."""
    return bool(_SCHEME.fullmatch(name))


def without_secrets(setting: Any) -> Any:
    """A setting's value, text or a table, with each URL in it as it may be shown."""
    if isinstance(setting, Mapping):
        return {key: without_secrets(value) for key, value in setting.items()}
    is_address = isinstance(setting, str) and is_url(setting.strip())
    return Address(setting.strip()).shown if is_address else setting


def hide_secrets(text: str) -> str:
    """`text` without the login and the options of any URL in it."""
    text = re.sub(r"(://[^\s?]*)\?[\w.-]+=[^\s'\"]*", r"\1", text)
    return re.sub(r"://[^\s:/]*:.*@", "://", text)


def _fill(text: str, is_escaped: bool = False) -> str:
    def value(variable: re.Match[str]) -> str:
        found = os.environ[variable[1]]
        return quote(found, safe="") if is_escaped else found

    return _VARIABLE.sub(value, text)
