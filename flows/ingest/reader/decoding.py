"""From a path to bytes and from bytes to text, refusing what cannot be a table."""

import codecs
import re
import stat
from pathlib import Path

from flows.ingest.reader.settings import ReadError
from flows.ingest.reader.words import count_known_words

MAX_BYTES = 128 * 2**20

_SAMPLE = 8192
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1254", "cp932", "gb18030", "cp950", "cp949"),
    *("mac-roman", "cp850", "koi8-r", "euc-jp", "cp1253", "cp1255", "cp1256", "cp874"),
)
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook. Save it as xlsx or CSV",
    b"%PDF": "a PDF document. Export the table as CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b]")
_MARKUP = re.compile(r"<(?:!doctype|!--|\?xml|(?:html|head|body|table|div|meta|script)\b)", re.I)


def checked_size(path: Path) -> int:
    """The size in bytes of a regular file within the limit. Any other is a ReadError."""
    try:
        status = path.stat()
    except FileNotFoundError:
        raise ReadError("there is no such file.") from None
    except OSError as error:
        raise ReadError(f"the file cannot be opened ({error.strerror}).") from None
    if not stat.S_ISREG(status.st_mode):
        raise ReadError("this is a folder or a device, not a file.")
    if status.st_size > MAX_BYTES:
        raise ReadError(
            f"the file is too large: {status.st_size / 2**20:,.0f} MB against a limit of "
            f"{MAX_BYTES // 2**20} MB. Export daily closes only, or split it by asset."
        )
    return status.st_size


def load(path: Path) -> bytes:
    """The file's bytes, once its kind and size have been checked."""
    checked_size(path)
    try:
        return path.read_bytes()
    except OSError as error:
        raise ReadError(f"the file cannot be opened ({error.strerror}).") from None


def decode(content: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, with plain line ends, and the name of its encoding."""
    for mark, description in _OTHER_FORMATS.items():
        if content.startswith(mark):
            raise ReadError(f"the file is {description}.")
    name = encoding or _unicode_encoding(content)
    if name is None:
        _refuse_binary(content[:_SAMPLE].decode("latin-1"))
        name = _code_page(content)
    try:
        text = content.decode(name, "strict" if encoding else "replace")
    except UnicodeError:
        raise ReadError(
            f"the file is not {name} text. Correct `encoding`, or leave it out.", "encoding"
        ) from None
    text = text.replace("\ufeff", "").rstrip("\x1a")
    _refuse_binary(text[:_SAMPLE])
    start = text[:_SAMPLE].lstrip()
    if not text.strip():
        raise ReadError("the file is empty. Export it again.")
    if _MARKUP.match(start):
        raise ReadError(
            "the file is an HTML or XML page, not a table: often a login or error page saved by "
            "a failed download. Export it again as CSV."
        )
    if re.match(r'\{\s*"|\[\s*[{\[]', start):
        raise ReadError("the file is JSON, not a table. Export it as CSV, xlsx or Parquet.")
    return text.replace("\r\n", "\n").replace("\r", "\n"), name


def _refuse_binary(start: str) -> None:
    if len(_CONTROL.findall(start)) > len(start) / 100:
        raise ReadError("the file is binary, not a table. Export it as CSV, xlsx or Parquet.")


def _unicode_encoding(content: bytes) -> str | None:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    start = content[:_SAMPLE]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    if content.startswith(codecs.BOM_UTF8) or _decodes(content, "utf-8"):
        return "utf-8"
    # A stray byte, typed in another editor, does not make the rest of the file a code page.
    letters = re.findall(r"[^\x00-\x7f]", content.decode("utf-8", "replace"))
    return "utf-8" if 3 * letters.count("\N{REPLACEMENT CHARACTER}") <= len(letters) else None


def _decodes(content: bytes, name: str) -> bool:
    try:
        content.decode(name)
    except UnicodeError:
        return False
    return True


def _code_page(content: bytes) -> str:
    """Digits are the same in every code page, so the choice bears on words alone."""
    lines = [line for line in content[: 2**20].splitlines()[:-1] if not line.isascii()]
    sample = b"\n".join(line[:2000] for line in lines[:50]) or content[-_SAMPLE:]
    known = {
        name: count_known_words(sample.decode(name))
        for name in _CODE_PAGES
        if _decodes(sample, name)
    }
    best = max(known, key=known.__getitem__)
    if known[best] > min(known.values()) or not re.search(rb"[\x80-\xff]{3}", sample):
        return best
    import charset_normalizer

    guess = charset_normalizer.from_bytes(sample, cp_isolation=list(known)).best()
    return guess.encoding if guess else best
