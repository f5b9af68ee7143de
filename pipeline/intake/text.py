"""Text files: which encoding, which separator, and the rows."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from ...config import Profile
from .headers import understand
from .table import Findings, IncompleteError, Sheet, UnreadableError
from .vocabulary import MEASURED

SAMPLE_ROWS = 300
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN_PAGES = ("cp1252", "cp850", "mac_roman")
_TELLTALES = re.compile("°[CFKR]|[a-zA-Z][äöüßé]|[ÄÖÜ][a-z]|m[²³]|µ[mg]| ±")
_SPACED_CELL = re.compile(r'"[^"]*"|\S+(?: ?[\[(][^\])]*[\])])*')


def decode(content: bytes, profile: Profile) -> tuple[str, str | None]:
    """Return the text, and the code page where that had to be inferred."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    sample = content[:2000]
    if not encoding and sample.strip(b"\0") and sample.rstrip(b"\0").count(0) > len(sample) / 4:
        encoding = "utf-16-le" if sample[1::2].count(0) > sample[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8"), None
    except UnicodeDecodeError as error:
        if encoding and error.end >= len(content) - 1:
            raise IncompleteError("it ends in the middle of a character") from None
        if encoding:
            raise UnreadableError(
                f"It is marked as {encoding}, but byte {error.start} is not. Save it again."
            ) from None
    if profile.encoding:
        try:
            return content.decode(profile.encoding), None
        except UnicodeError:
            raise UnreadableError(f"It is not in the encoding {profile.encoding}. Check --encoding.") from None
    mended = content.decode(errors="replace")
    if len(re.findall("[^\0-\x7f]", mended)) > 3 * mended.count("\ufffd"):
        return mended, None  # UTF-8 with a stray byte, whose cell is refused if it matters
    page = _code_page(content)
    return content.decode(page, errors="replace"), page


def _code_page(content: bytes) -> str:
    """Statistics mislead on tables of numbers, so the letters and signs of a lab's words decide first."""
    sample = b"\n".join(islice((line for line in content.splitlines() if not line.isascii()), 200))
    scores = {page: len(_TELLTALES.findall(sample.decode(page, errors="replace"))) for page in _WESTERN_PAGES}
    if any(scores.values()) or not re.search(rb"[\x80-\xff]{3}", sample):
        return max(scores, key=lambda page: scores[page])
    from charset_normalizer import from_bytes

    best = from_bytes(sample).best()
    return best.encoding if best else "cp1252"


def find_separator(text: str, profile: Profile) -> str:
    """Return the separator that Excel's `sep=` line names, or else the one that reveals the best header."""
    if declared := re.match(r'(?i)"?sep=(.)"?[ ,;\t]*[\r\n]', text):
        return declared[1]
    sample = text[:100_000]

    def score(separator: str) -> tuple[int, int]:
        best = (0, 0)
        try:
            for row in islice(split_rows(sample, separator), SAMPLE_ROWS):
                names = [cell for cell in row if cell and not cell[0].isdigit()] if len(row) > 1 else []
                fields = {header.field for name in names if (header := understand(name, profile))}
                best = max(best, (len(fields & set(MEASURED)), len(fields)))
                if best[0] >= 2:
                    break
        except UnreadableError:
            pass
        return best

    first = max(",;\t|", key=sample.count)
    scores: dict[str, tuple[int, int]] = {}
    for separator in dict.fromkeys([first, ",", ";", "\t", "|", "  ", " "]):
        # Split at spaces, any header of several words shows some names, so a real separator goes first.
        if separator in sample and not (
            separator.isspace() and separator != "\t" and any(n for n, _ in scores.values())
        ):
            scores[separator] = score(separator)
            if scores[separator][0] >= 3:
                break
    return max(scores, key=lambda separator: scores[separator], default=",")


def split_rows(text: str, separator: str) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline="")
    if separator == "  ":
        yield from (re.split(r"\s{2,}|\t", line.strip()) for line in lines)
    elif separator == " ":
        yield from ([cell.strip('"') for cell in _SPACED_CELL.findall(line)] for line in lines)
    else:
        reader = csv.reader(
            (_with_ditto_signs(line, separator) for line in lines), delimiter=separator, skipinitialspace=True
        )
        line = 0
        try:
            for row in reader:
                # A stray quotation mark swallows the rows after it, which would be lost without a word.
                if reader.line_num > line + 1 and any(_holds_rows(cell, separator) for cell in row):
                    raise csv.Error
                line = reader.line_num
                yield [_unwrapped(cell.strip()) for cell in row]
        except csv.Error:
            raise UnreadableError(f'A quotation mark (") in line {line + 1} is not closed in that line.') from None


def _with_ditto_signs(line: str, separator: str) -> str:
    """Where every quotation mark of a line is alone in its cell, each says "as above"."""
    if separator != "," and '"' in line and line.count('"') == line.rstrip("\r\n").split(separator).count('"'):
        return line.replace('"', "〃")
    return line


def _holds_rows(cell: str, separator: str) -> bool:
    return any(len(re.findall(rf"{re.escape(separator)} ?\d", line)) >= 2 for line in cell.splitlines()[1:])


def _unwrapped(cell: str) -> str:
    """Undo ="007", which keeps Excel from dropping the zeros."""
    return cell[2:-1] if cell[:2] == '="' and cell[-1] == '"' else cell


def read_sheet(text: str, separator: str, findings: Findings) -> Sheet:
    findings.explain("", None, f"text, separated by {separator!r}")
    return Sheet("", list(split_rows(text, separator)), separator if separator.strip(" ") else " ")
