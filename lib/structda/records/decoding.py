"""From bytes to text, in the encoding that the bytes make clear."""

import codecs
import re

from structda.records.source import Source, option

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Western text has its accents singly or in pairs, and few signs.
NOT_WESTERN = re.compile(r"[^\x00-\x7fÀ-ÿŒœŠšŽž\xa0°ºªµ¹²³©®™±·§£€‰–—‘’“”„«»…¼½¾¿¡]|[À-ž]{4}")
# Kana and common kanji begin with these bytes in Shift-JIS; accented Latin letters do not.
JAPANESE_LEADS = range(0x81, 0x99)


def decode(data: bytes, source: Source) -> str:
    """Return the file's text, with every line ended by a line feed alone."""
    encoding = source.encoding or _marked(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise source.error(f"{encoding!r} is not a known encoding; try 'cp1252'.") from None
    except UnicodeDecodeError as fault:
        line = data.count(b"\n", 0, fault.start) + 1
        if encoding:
            raise source.error(
                f"the bytes are not valid {encoding}. Give the right encoding, as in "
                f"{option('encoding', 'cp1252')}.",
                line,
            ) from None
        text = data.decode(_code_page(data, line, source), errors="replace")
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text:
        raise source.error(
            "this is binary data, not text. Export it as CSV or, if it is text, give the "
            f"encoding, as in {option('encoding', 'utf-16')}.",
            text.count("\n", 0, text.index("\x00")) + 1,
        )
    return re.sub(r"\r\r?\n?", "\n", text.replace("\r\r\n", "\n").replace("\r\n", "\n"))


def _marked(data: bytes) -> str | None:
    """Recognise a byte-order mark, or the zero bytes of UTF-16 without one."""
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _code_page(data: bytes, line: int, source: Source) -> str:
    """Choose between Windows-1252 and Shift-JIS from the lines that are not ASCII."""
    sample = b"\n".join(row for row in data.splitlines() if not row.isascii())[:100_000]
    sample = sample.rpartition(b"\n")[0] if len(sample) == 100_000 else sample
    if b"\x00" in data[:4096]:
        raise source.error("this is binary data, not text. Export it as CSV.")
    japanese = sample.decode("cp932", errors="replace")
    common = "".join(
        "J" if letter.encode("cp932", errors="replace")[0] in JAPANESE_LEADS else " "
        for letter in japanese
    )
    western = not NOT_WESTERN.search(sample.decode("cp1252", errors="replace"))
    if "\ufffd" not in japanese and ("JJ" if western else "J") in common:
        source.note("The text is not UTF-8; it was read as Shift-JIS (cp932).")
        return "cp932"
    if western:
        source.note("The text is not UTF-8; it was read as Windows-1252 (cp1252).")
        return "cp1252"

    from charset_normalizer import from_bytes

    likely = from_bytes(sample).best()
    raise source.error(
        "the text is not UTF-8, and not clearly Windows-1252 or Shift-JIS. Give the encoding, "
        f"perhaps {option('encoding', likely.encoding if likely else 'cp1252')}.",
        line,
    )
