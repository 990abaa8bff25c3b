"""From bytes to text."""

import codecs
import re
from collections.abc import Sequence

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.reading._cells import folded
from fuzzytorch._inputs.reading._provenance import Options, Provenance

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp932", "gb18030", "cp949", "cp950", "cp874", "mac_roman", "cp850", "cp866", "koi8_r", "iso8859_2"),
)
_SAMPLE = 1 << 16


def _unmarked_utf16(content: bytes) -> str | None:
    """Detect UTF-16 without a byte-order mark: digits and separators leave every other byte zero."""
    even, odd = (content[start:_SAMPLE:2] for start in (0, 1))
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 > 4 * others.count(0):
            return encoding
    return None


def _code_page(content: bytes, wanted: Sequence[str]) -> str:
    """Guess the legacy encoding of text that is not UTF-8. ``wanted`` are names that should appear in it."""
    sample = b"\n".join([line for line in content.splitlines() if not line.isascii()][:200])
    readings = {page: sample.decode(page, "replace") for page in _CODE_PAGES}
    readings = {page: text for page, text in readings.items() if "\ufffd" not in text}
    # A name that the user typed is better evidence than letter statistics on a few words.
    names = [folded(name) for name in wanted if not name.isascii()]
    for page, text in readings.items():
        if names and all(name in folded(text) for name in names):
            return page
    # Western text has its accents and signs singly or in pairs; other scripts fill whole words.
    if "cp1252" in readings and not re.search(r"[^\x00-\x7f]{3}|[A-Za-z][¹³£¥¿][a-z]", readings["cp1252"]):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=list(readings)).best()
    return best.encoding if best else next(iter(readings))


def _decode_by_guessing(content: bytes, options: Options, provenance: Provenance) -> str:
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        text = content.decode("utf-8", "surrogateescape")
    stray = re.compile("[\udc80-\udcff]")
    if len(re.findall("[^\x00-\x7f]", text[: _SAMPLE * 16])) > 3 * len(stray.findall(text)):
        provenance.notes.append(f"{provenance.source} is UTF-8 but for a few bytes, which were read as cp1252.")
        return stray.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), text)
    page = _code_page(content, options.wanted)
    provenance.notes.append(
        f"{provenance.source} is not UTF-8 and was read as {page}. If names look wrong, set data.encoding."
    )
    return content.decode(page, "replace")


def decode(content: bytes, options: Options, provenance: Provenance) -> str:
    """Decode a file's bytes, and turn every kind of line end into a line feed."""
    marked = next((encoding for mark, encoding in _BYTE_ORDER_MARKS.items() if content.startswith(mark)), None)
    encoding = marked or options.encoding or _unmarked_utf16(content)
    head = content[:_SAMPLE].rstrip(b"\0")
    if encoding is None and len(re.findall(rb"[\x01-\x08\x0e-\x19]", head)) > len(head) / 100:
        raise InputError(f"{provenance.source} is not text, xlsx, Parquet or .npy, nor one of them packed with gzip.")
    try:
        text = content.decode(str(encoding)) if encoding else _decode_by_guessing(content, options, provenance)
    except LookupError as error:
        raise InputError(f'Unknown data.encoding "{encoding}". Examples: utf-8, utf-16, cp1252, cp932.') from error
    except UnicodeError as error:
        advice = "Its byte-order mark says that it is, so it is damaged" if marked else "Set data.encoding"
        raise InputError(f"{provenance.source} is not {encoding}: {error}. {advice}.") from error
    if "\r" in text:
        # The first is what a line end becomes when Windows translates it twice.
        text = text.replace("\r\r\n", "\n") if text.count("\r\r\n") == text.count("\n") else text
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").replace("\0", "").rstrip("\x1a")
