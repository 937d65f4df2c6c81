"""From a file to its bytes, and from bytes to text."""

import codecs
import re
from pathlib import Path

from walras.errors import DataError
from walras.tables import limits
from walras.tables.labels import did_you_mean

# UTF-32 comes first because its little-endian mark begins like UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp932", "gbk", "cp949", "cp950"]
# Other code pages, read as Western European, give long runs of accents or signs in the middle of words.
_NOT_WESTERN = re.compile("[\ufffd]|[À-ÿ]{4}|[¡-¿À-ÿ][¡-©¬-¿]|[¡-©¬-¯±³¹¼-¾][a-zÀ-ÿ]{2}")
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")
_WEB_PAGE = re.compile(r"\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?<(!doctype|html|head|body|table|meta)\b", re.I | re.S)
_SAMPLE = 4096


def read_text(path: str | Path) -> str:
    """The text of a file in any usual encoding, with "\\n" for every line end."""
    return decode(read_bytes(path), Path(path).name)


def read_bytes(path: str | Path) -> bytes:
    """The content of a file, within the size limit."""
    path = Path(path)
    try:
        if path.is_dir():
            raise DataError(f"{path} is a folder. Name a file in it.")
        limits.check_bytes(path.stat().st_size, path.name)
        return path.read_bytes()
    except FileNotFoundError:
        neighbours = [other.name for other in path.parent.glob("*")]
        raise DataError(f"There is no file {path}.{did_you_mean(path.name, neighbours)}") from None
    except OSError as error:
        raise DataError(f"Cannot read {path}: {error.strerror}.") from None


def decode(content: bytes, name: str) -> str:
    """The text in `content`; an error if it is binary data or a web page."""
    binary = DataError(f"{name} is not a text file, or it is damaged. Save it again as UTF-8 text.")
    try:
        text = _characters(content).rstrip("\x00\x1a")
    except UnicodeDecodeError:
        raise binary from None
    if "\x00" in text or _CONTROL.search(text[:_SAMPLE]) or text.startswith("%PDF-"):
        raise binary
    text = text.replace("\ufeff", "")
    if _WEB_PAGE.match(text[:_SAMPLE]):
        raise DataError(f"{name} is a web page, not data. Open its link in a browser and download the file itself.")
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text


def _characters(content: bytes) -> str:
    if wide := _wide_encoding(content):
        return content.decode(wide)
    content = content.removeprefix(codecs.BOM_UTF8)
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode(_code_page(content))


def _wide_encoding(content: bytes) -> str | None:
    """UTF-16 or UTF-32, by its mark or by the zero byte that goes with each ASCII character."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    sample = content[:_SAMPLE]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) <= len(sample) / 8 + min(even, odd):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _code_page(content: bytes) -> str:
    """The likeliest Windows code page. Digits and delimiters are alike in all, so only names depend on it."""
    lines = dict.fromkeys(line for line in content.splitlines() if not line.isascii())
    sample = b"\n".join(lines)
    # Statistical detection is unreliable on a table with a few accents, so the commonest page has first claim.
    if not _NOT_WESTERN.search(sample.decode("cp1252", "replace")):
        return "cp1252"
    import charset_normalizer

    words = dict.fromkeys(word for word in re.split(rb"[,;\t\n]", sample) if not word.isascii())
    best = charset_normalizer.from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
