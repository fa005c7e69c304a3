"""Bytes to lines of text."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

from ....errors import Refusal
from ....parameters import quoted
from ..headers import understand
from ..options import Question
from .packing import Blocks

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_DAMAGED = "\ufffd"
_BINARY = re.compile("[\x00-\x08\x0e-\x1f\ufffd]")
_PADDING = "\x1a\0"  # at the end of a file
_LONGEST_LINE = 100_000
_CODE_PAGES = (
    "cp1252", "cp850", "mac_roman", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp932",
    "gbk", "cp950",
)  # fmt: skip
# Python knows these as encodings, but no file is saved in one.
_ESCAPES = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "utf-7", "undefined")


@dataclass(frozen=True)
class TextFile:
    """A text file that is decoded anew whenever it is read. `length` counts its lines."""

    blocks: Blocks
    encoding: str
    strict: bool
    described: str = ""
    length: int = 0
    long_lines: bool = False

    def pieces(self) -> Iterator[str]:
        """With plain line ends."""
        decoder = codecs.getincrementaldecoder(self.encoding)(
            "strict" if self.strict else "replace"
        )
        newlines = io.IncrementalNewlineDecoder(decoder, translate=True)
        try:
            for block in chain(self.blocks(), [b""]):
                yield newlines.decode(block, final=not block).replace("\ufeff", "")
        except UnicodeError:
            known = "utf-8", "utf-16", *_CODE_PAGES
            text = f"The file is not text in {quoted(self.encoding)}."
            raise Question(text, "encoding", known) from None

    def lines(self) -> Iterator[str]:
        return chain.from_iterable(map(io.StringIO, self.passages()))

    def passages(self) -> Iterator[str]:
        """Whole lines. Damage stays visible, so that a cell with any is not taken for a number."""
        count, rest = 0, ""
        for piece in self.pieces():
            whole, end, rest = (rest + piece).rpartition("\n")
            if rest.endswith("\0"):
                rest = rest.rstrip("\0") + "\0"
            # A piece is shorter than the limit, so only a line that began earlier can pass it.
            if max((whole + end).find("\n"), len(rest)) > _LONGEST_LINE:
                raise Refusal(
                    f"Line {count + 1} has over {_LONGEST_LINE:,} characters: not a table."
                )
            count += whole.count("\n") + len(end)
            yield (whole + end).replace("\0", _DAMAGED)
        if rest := rest.rstrip(_PADDING):
            yield rest.replace("\0", _DAMAGED)


def decode(blocks: Blocks, encoding: str) -> TextFile:
    """An empty `encoding` is found."""
    start = next(blocks(), b"")
    used = _known(encoding, start) if encoding else _marked(start) or _unmarked(blocks)
    text = TextFile(blocks, used, strict=bool(encoding))
    top = next(text.pieces()).rstrip(_PADDING)[:10_000]
    if len(_BINARY.findall(top)) > 2 + 0.02 * len(top):
        raise Refusal("The file is neither text nor an Excel workbook. Save it as CSV or .xlsx.")
    length = damaged = 0
    long_lines = False
    for piece in text.pieces():
        length += (lines := piece.count("\n"))
        long_lines |= len(piece) > 2000 * (lines + 1)
        damaged += piece.count(_DAMAGED) + piece.rstrip(_PADDING).count("\0")
    if not encoding and not used.startswith("utf"):
        used += " (a guess, which affects names only)"
    if damaged:
        used += f" (unreadable characters: {damaged:,})"
    return replace(text, described=used, length=length, long_lines=long_lines)


def _known(encoding: str, start: bytes) -> str:
    try:
        name = codecs.lookup(encoding).name
        if name in _ESCAPES:
            raise LookupError
        b"1234".decode(encoding, "replace")
    except (LookupError, ValueError):
        raise Refusal(
            f"encoding = {quoted(encoding)} is not known: use one such as utf-8 or cp1252."
        ) from None
    unmarked = name in ("utf-16", "utf-32") and not start.startswith(tuple(_MARKS))
    return f"{name}-le" if unmarked else encoding


def _marked(start: bytes) -> str:
    """The Unicode encoding that the first bytes show, if any."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    for encoding, high in (("utf-16-le", start[1:2000:2]), ("utf-16-be", start[:2000:2])):
        if high.count(0) > 0.7 * len(high):
            return encoding
    return ""


def _unmarked(blocks: Blocks) -> str:
    """Text in a code page is hardly ever valid UTF-8 by chance, so this allows for stray bytes."""
    damaged = foreign = 0
    sample: list[bytes] = []
    for block in blocks():
        if not block.isascii():
            text = block.decode(errors="replace")
            damaged += text.count(_DAMAGED)
            foreign += len(text) - len(text.encode("ascii", "ignore"))
            if len(sample) < 50:
                sample += [line for line in block.splitlines() if not line.isascii()][:50]
    return "utf-8" if 2 * damaged <= foreign else _code_page(b"\n".join(sample[:50])[:5000])


def _code_page(sample: bytes) -> str:
    """A file of numbers has too few letters for statistics alone, so known names count first."""
    from charset_normalizer import from_bytes

    def names_known(code_page: str) -> int:
        words = re.split(r"[\s,;|]+", sample.decode(code_page, "replace"))[:200]
        foreign = (re.findall(r"\w*[^\W\x00-\x7f]\w*", word[:60]) for word in words)
        return sum(understand(word).by_name for word in chain.from_iterable(foreign))

    if names_known(familiar := max(_CODE_PAGES, key=names_known)):
        return familiar
    likely = from_bytes(sample, cp_isolation=list(_CODE_PAGES))
    best = likely.best()
    if best is None or any("cp1252" in match.could_be_from_charset for match in likely):
        return "cp1252"
    return best.encoding
