"""Reading a user's file, whatever saved it."""

import codecs
import re
from itertools import islice
from pathlib import Path

from hubtariff.data.common.errors import InputError, suggestion
from hubtariff.data.common.limits import MB

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_LATIN_PAGES = ("cp1252", "cp1250", "cp850", "mac_roman")
_OTHER_PAGES = ["cp1251", "cp1253", "cp932", "gb18030"]
# What no writer means: a control code or a rare sign, a sign inside a word, a capital after a
# small letter, and the letters that DOS and Mac files give for the degree and euro signs.
_GARBLED = re.compile(
    r"[\x80-\x9f\ufffd\u2500-\u259f¤¦¨¬¯\xb8¡ƒ\u02c6-\u02dd†‡‰∞]|[^\W\d][£¥©®±³¹¶»«„”…¿][^\W\d]"
    r"|[a-z][À-ÞŠŽŒŸ]|[øř][CF]\b|[ÛŰ]/"
)


def read_bytes(path: Path, most: int) -> bytes:
    """The content of a file of up to `most` bytes."""
    try:
        with path.open("rb") as file:
            size = path.stat().st_size  # 0 for a pipe, so the read is bounded too
            content = None if size > most else file.read(size or most + 1)
    except FileNotFoundError:
        beside = sorted(other.name for other in path.parent.glob(f"*{path.suffix}"))
        hint = f"; {suggestion(path.name, beside)}" if beside else ""
        raise InputError(f"{path}: no such file{hint}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if content is None or len(content) > most:
        raise InputError(f"{path}: is larger than the limit of {most // MB} MB")
    return content


def decode(content: bytes) -> str:
    """Text by its byte-order mark, else as UTF-16 or UTF-8, else in the likeliest code page."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding, errors="replace")
    head = content[:400]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(head) // 4:
            return content.decode(encoding, errors="replace")
    text = content.decode(errors="replace")
    wrong = text.count("\ufffd")
    # A stray byte does not undo the accents that are valid UTF-8 around it.
    if not wrong or len(text) - len(text.encode("ascii", "ignore")) > 3 * wrong:
        return text
    return content.decode(_code_page(content), errors="replace")


def _code_page(content: bytes) -> str:
    """Only names depend on this guess: digits and separators are the same in all these pages."""
    sample = b"\n".join(islice((x for x in content.splitlines() if not x.isascii()), 200))[:20_000]
    if re.search(rb"[\x80-\xff]{4}", sample):  # whole words outside ASCII: another script
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=[*_OTHER_PAGES, *_LATIN_PAGES]).best():
            return best.encoding
    # A few accents in a header are too little for charset-normalizer's statistics.
    return min(_LATIN_PAGES, key=lambda p: len(_GARBLED.findall(sample.decode(p, "replace"))))
