"""Text files as people save them: any common encoding and line end, read as NFC text with LF."""

import codecs
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

MAX_FILE_BYTES = 32 * 1024 * 1024

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_LEGACY_NAMES = {"cp437": "DOS code page 437", "cp1252": "Windows-1252"}
_DOS_END = "\x1a"
_CONTROL = "[\x01-\x06\x0e-\x19\x1c-\x1f]"

# What a character beyond ASCII looks like when it is read rightly, and how much that counts.
_COMMON = "áéíóúñüäößàèçêÁÉÍÓÚÑÜÄÖ"
_RARE = "âãåæëìîïòôõøùûÀÂÃÅÆÇÈÊÕØ"
_SIGNS_OF_SENSE = (
    (r"(?<![^\s\[|(,])[πΣ≤≥](?![^\s\]|),²])", 4),
    (r"²", 4),
    (r"(?<![^\s(])»", 4),
    (r"“[^“”]*”", 8),
    (r"[¿¡](?=\w)|(?<=\d) ?[°€£]|°[CF]|µ[sAVFm]|(?<= )[\u2013—±](?= )|(?<=\w)[\u2019…]", 3),
    (r"[─═█▄▀░▒▓](?=[─-▓])|(?<!\S)[│║](?!\S)", 3),
    (rf"(?<=[a-zA-Z'])[{_COMMON}]|[{_COMMON}](?=[a-zA-Z])", 2),
    (rf"(?<=[a-zA-Z])[{_RARE}]|[{_RARE}](?=[a-zA-Z])", 1),
    (r'(?<![^\s"])(?:[éèñü](?![^\s"])|à(?= \w))', 1),
    (r"«[^«»\n]*»", 3),
    (r"[a-z][ÁÉÍÓÚÑÜÄÖÀÂÃÅÆÇÈÊÕØ]|\bß", -2),
    (r"(?<![a-zA-Z])\xa0|\xa0(?![a-zA-Z])", 1),
)
_SAMPLE_BYTES = 200_000


class UnreadableFile(Exception):
    """The message names the file and says why."""


@dataclass(frozen=True)
class FileForm:
    """How a text was stored, so that it can be stored the same way again."""

    encoding: str = "utf-8"
    mark: bytes = b""
    line_end: str = "\n"
    dos_end: bool = False


@dataclass(frozen=True)
class SourceFile:
    text: str
    form: FileForm
    note: str | None = None  # for the user, when the encoding was a guess


def read_source(path: Path, encoding: str | None = None) -> SourceFile:
    if path.is_dir():
        raise UnreadableFile(f"{path} is a folder, not a text file")
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise UnreadableFile(f"cannot read {path}: {error.strerror}") from None
    return decode_source(data, str(path), encoding)


def decode_source(data: bytes, name: str, encoding: str | None = None) -> SourceFile:
    """A byte-order mark decides, then `encoding`, then the content."""
    if len(data) > MAX_FILE_BYTES:
        raise UnreadableFile(f"{name} is too large: the limit for a text file is {MAX_FILE_BYTES >> 20} MiB")
    mark, marked = next(((mark, codec) for mark, codec in _MARKS if data.startswith(mark)), (b"", None))
    data = data[len(mark) :]
    codec = marked or encoding or _guess_encoding(data)
    text = _decode(data, codec, name)
    body = text.rstrip(_DOS_END + "\0") if _DOS_END in text else text
    if "\0" in body or len(re.findall(_CONTROL, body[:_SAMPLE_BYTES])) * 20 > min(len(body), _SAMPLE_BYTES):
        raise UnreadableFile(f"{name} is a binary file, not text")
    note = None
    if not encoding and codec in _LEGACY_NAMES:
        note = f"{name}: note: read as {_LEGACY_NAMES[codec]}; --encoding NAME chooses another"
    line_end = re.search(r"\r\n?|\n", body)
    form = FileForm(codec, mark, line_end[0] if line_end else "\n", dos_end=body != text)
    body = re.sub(r"\r\r\n|\r\n?", "\n", body).replace("\ufeff", "")
    return SourceFile(unicodedata.normalize("NFC", body), form, note)


def encode_source(text: str, form: FileForm) -> bytes:
    """Raises ValueError, naming the first character that the encoding lacks."""
    stored = text.replace("\n", form.line_end) + _DOS_END * form.dos_end
    try:
        return form.mark + stored.encode(form.encoding)
    except UnicodeEncodeError as error:
        character = stored[error.start]
        line = text.count("\n", 0, text.index(character)) + 1
        encoding = _LEGACY_NAMES.get(form.encoding, form.encoding)
        raise ValueError(f"{encoding} has no {character} (line {line})") from None


def _decode(data: bytes, codec: str, name: str) -> str:
    try:
        return data.decode(codec)
    except LookupError:
        raise UnreadableFile(f"cannot read {name}: there is no encoding called {codec}") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        cause = f"line {line} is not valid {codec}; mend it, or choose another encoding with --encoding NAME"
        raise UnreadableFile(f"cannot read {name}: {cause}") from None


def _guess_encoding(data: bytes) -> str:
    sample = data[:_SAMPLE_BYTES]
    for codec, high_bytes, low_bytes in (
        ("utf-16-le", sample[1::2], sample[::2]),
        ("utf-16-be", sample[::2], sample[1::2]),
    ):
        if len(data) % 2 == 0 and high_bytes.count(0) * 2 > len(high_bytes) and low_bytes.count(0) * 8 < len(low_bytes):
            return codec
    # UTF-8 with a stray byte in it is refused at that line, since a code page would garble all the rest.
    as_utf8 = data.decode("utf-8", "surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", as_utf8))
    if not strays or strays <= len(re.findall("[\xa0-\xff\u0391-\u03c9\u2010-\u25ff]", as_utf8)):
        return "utf-8"
    if not _is_valid(data, "cp1252"):
        return "cp437"
    telling = b"\n".join(line for line in data.splitlines() if not line.isascii())[:_SAMPLE_BYTES]
    dos_bonus = 4 if data.endswith(_DOS_END.encode()) else 0
    return "cp437" if _sense(telling.decode("cp437")) + dos_bonus > _sense(telling.decode("cp1252")) else "cp1252"


def _is_valid(data: bytes, codec: str) -> bool:
    try:
        data.decode(codec)
    except UnicodeDecodeError:
        return False
    return True


def _sense(text: str) -> int:
    # A no-break space between two words reads as an á inside one, so only the words around it can tell.
    fifth_words = r"(?i)(?:\b(?:dup|swap|over|rm|var|const|array|obj|cr|include|mode)|[\d:?+*>])\xa0|\xa0[\d?+*>]"
    signs = (*_SIGNS_OF_SENSE, (fifth_words, 3))
    return sum(weight * len(re.findall(pattern, text)) for pattern, weight in signs)
