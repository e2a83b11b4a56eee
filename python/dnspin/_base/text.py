"""Valid text from the bytes of a file, and from a file's name, in whichever encoding they are."""

import codecs
import re

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SURROGATES = re.compile("[\ud800-\udfff]+")


def _likely_encodings(content: bytes) -> list[str]:
    """List the encodings to try, the likeliest first."""
    encodings = [name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)][:1]
    # In UTF-16 without a mark, every other byte of Latin text is zero.
    for first_zero, name in ((1, "utf-16-le"), (0, "utf-16-be")):
        if content[first_zero::2].count(0) > len(content) / 4:
            encodings.append(name)
    # Code pages agree on digits and on the micro sign. Where they differ a heading is refused, not misread.
    return [*encodings, "utf-8", "cp1252"]


def decode_text(content: bytes) -> str:
    """Turn the bytes of a file into text, without its byte-order mark."""
    for encoding in _likely_encodings(content):
        try:
            return content.decode(encoding).removeprefix("\ufeff")
        except UnicodeDecodeError:
            continue
    return content.decode("latin-1")


def _recovered(surrogates: re.Match[str]) -> str:
    try:
        content = surrogates[0].encode("utf-8", "surrogateescape")
    except UnicodeEncodeError:
        return "\N{REPLACEMENT CHARACTER}"
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def readable(text: str) -> str:
    """Make valid Unicode of a name, so that it can be printed, drawn and saved.

    Python keeps the bytes of a file name that are not UTF-8 as lone surrogates. They are read as Latin-1 here,
    in the form that Windows gives it.
    """
    return text if text.isascii() else _SURROGATES.sub(_recovered, text)
