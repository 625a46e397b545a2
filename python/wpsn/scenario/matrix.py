"""A matrix of complex gains, from any of the files that it may come in."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.types import Complexes, Reals
from ..errors import InputError
from .arrays import MAX_ARRAY_ENTRIES, read_array
from .delimited import MISSING, is_value
from .problems import listed, plain, quoted
from .table import Column, Table, is_count, read_table
from .units import NUMBER

_PAIRS: dict[str, Callable[[Reals, Reals], Any]] = {
    "real-imag": lambda real, imag: real + 1j * imag,
    "db-deg": lambda db, deg: 10 ** (db / 20) * np.exp(1j * np.radians(deg)),
    "db-rad": lambda db, rad: 10 ** (db / 20) * np.exp(1j * rad),
    "mag-deg": lambda mag, deg: mag * np.exp(1j * np.radians(deg)),
    "mag-rad": lambda mag, rad: mag * np.exp(1j * rad),
}
# The words of a column's title that tell its part; the first entry that fits counts.
_PARTS = {
    "db": ("db",),
    "deg": ("deg", "degs", "degree", "degrees", "\N{DEGREE SIGN}"),
    "rad": ("rad", "radian", "radians"),
    "real": ("re", "real", "i"),
    "imag": ("im", "imag", "imaginary", "q"),
    "mag": ("mag", "magnitude", "abs", "amp", "amplitude"),
    "phase": ("phase", "angle", "ang", "arg", "ph", "phi"),
}
_NODE = ("node", "nodes", "sensor", "rx", "receiver", "position", "node_id", "node_index")
_ANTENNA = ("antenna", "antennas", "ant", "tx", "element", "antenna_id", "antenna_index")
_LABEL = ("name", "id", "index", "row", "label", "#", "no")
_ASIDE = ("x", "y", "z", "time", "timestamp", "date", "frequency", "freq", "distance", "azimuth")

_UNSIGNED = NUMBER.removeprefix("[-+]?")
_COMPLEX = re.compile(
    rf"(?:(?P<real>{NUMBER})(?=[-+]))?(?P<sign>[-+]{{0,2}})"
    rf"(?:(?P<before>{_UNSIGNED})\*?[ij]|[ij](?:\*?(?P<after>{_UNSIGNED}))?)",
    re.I,
)


class Matrix(NamedTuple):
    """As the file has it, NaN where a value is missing, with what its titles reveal."""

    gains: Complexes
    antenna_rows: bool | None = None  # whether a row is an antenna
    node_names: tuple[str, ...] = ()


def read_matrix(path: Path, variable: str | None = None, form: str | None = None) -> Matrix:
    """``form`` is "real" or a key of _PAIRS: what plain numbers mean if the file does not say."""
    array = read_array(path, variable)
    with np.errstate(all="ignore"):
        if array is None:
            return _from_table(read_table(path), form)
        if not np.iscomplexobj(array):
            array = _from_reals(path, array.astype(float), form)
        if array.ndim != 2:
            array = np.atleast_2d(np.squeeze(array))
        if array.ndim != 2:
            raise InputError(
                f"{path} has the shape {plain(array.shape)}; save one matrix of nodes by antennas"
            )
        return Matrix(np.asarray(array, dtype=complex))


def _from_reals(path: Path, numbers: NDArray[Any], form: str | None) -> NDArray[Any]:
    if form is None:
        raise InputError(
            f"{path} has plain numbers, and does not say how they make complex gains; add "
            f"'format' to the channel: {listed(_PAIRS)} for pairs of columns, or real"
        )
    if form == "real":
        return numbers
    numbers = np.atleast_1d(numbers)
    if numbers.shape[-1] % 2:
        raise InputError(f"{path} has {numbers.shape[-1]} columns, and {form} needs pairs")
    return _joined(path, form, numbers[..., ::2], numbers[..., 1::2])


def _joined(path: Path, form: str, first: Reals, second: Reals) -> Complexes:
    if form.startswith("mag") and np.any(first < 0):
        raise InputError(f"{path} has negative magnitudes; if they are in dB, say so in the titles")
    return np.asarray(_PAIRS[form](first, second))


def _from_table(table: Table, form: str | None) -> Matrix:
    _take_numbered_header(table)
    node, antenna = table.find(*_NODE), table.find(*_ANTENNA)
    label = node or antenna or table.find(*_LABEL) or _unnamed_label(table)
    aside = [label, antenna, *(table.find(name) for name in (*_LABEL, *_ASIDE))]
    skipped = {column.position for column in aside if column}
    columns = [c for c in table.columns if c.position not in skipped and not _is_notes(table, c)]
    if not columns:
        raise InputError(f"{table.path} has no columns of gains")
    gains, titles = _gains(table, columns, form)
    if node and antenna:
        return _from_list(table, node, antenna, gains)
    if antenna or (not node and _all_begin(titles, ("node", "sensor", "rx"))):
        return Matrix(gains, True, tuple(titles))
    by_node = node or _all_begin(titles, ("ant", "tx", "element"))
    return Matrix(gains, False if by_node else None, tuple(table.texts(label)) if label else ())


def _all_begin(titles: list[str], words: tuple[str, ...]) -> bool:
    return all(title.casefold().startswith(words) for title in titles)


def _take_numbered_header(table: Table) -> None:
    """A first row of 0, 1, 2 and so on, as pandas writes, is a header."""
    first = table.rows[0].cells
    titles = first if is_value(first[0]) else first[1:]
    if not table.header and len(table.rows) > 1 and is_count(titles):
        table.header = table.rows.pop(0).cells


def _unnamed_label(table: Table) -> Column | None:
    first = table.columns[0]
    cells = table.texts(first)
    untitled = bool(table.header) and not table.header[0]
    if len(table.columns) > 1 and (untitled or is_count(cells) or _is_notes(table, first)):
        return first
    return None


def _is_notes(table: Table, column: Column) -> bool:
    cells = table.texts(column)
    return any(cells) and not any(
        re.match(r"[-+(.,'\s]*[ij]?[0-9]", c) or is_value(c) for c in cells
    )


def _gains(table: Table, columns: list[Column], form: str | None) -> tuple[Complexes, list[str]]:
    """The matrix, and the title of each of its columns."""
    cells = (row.cells[column.position] for row in table.rows for column in columns)
    if any(_COMPLEX.fullmatch(_compact(cell)) for cell in cells):
        gains = np.array([_read(table, column, _complex) for column in columns]).T
        return gains, [column.title for column in columns]
    parts = [_part(table, column) for column in columns]
    if any(parts):
        return _paired(table, columns, parts, form)
    numbers = np.array([_read(table, column, _real) for column in columns]).T
    titles = [column.title for column in columns[:: 1 if form == "real" else 2]]
    return _from_reals(table.path, numbers, form).astype(complex), titles


def _read(table: Table, column: Column, parse: Callable[[Table, str], Any]) -> list[Any]:
    values: list[Any] = []
    try:
        for text in table.texts(column):
            values.append(parse(table, text))
    except InputError:
        with table.blame(len(values), column):
            raise
    return values


def _real(table: Table, text: str, part: str | None = None) -> float:
    number, unit = table.number_and_unit(text)
    if unit and unit.casefold() not in _PARTS.get(part or "", ()):
        raise InputError(f"{quoted(text)} has a unit that does not fit this column")
    return number


def _compact(text: str) -> str:
    return re.sub(r"\s*([-+*])\s*", r"\1", text.strip("()' "))


def _complex(table: Table, text: str) -> complex:
    match = _COMPLEX.fullmatch(_compact(text))
    if not match:
        if text and not MISSING.fullmatch(text) and not re.fullmatch(NUMBER, _compact(text)):
            raise InputError(f"{quoted(text)} is not a complex number such as 1+2j or 1+2i")
        return _real(table, _compact(text))
    imag = table.number(match["before"] or match["after"] or "1") * (-1) ** match["sign"].count("-")
    return complex(table.number(match["real"] or "0"), imag)


def _part(table: Table, column: Column) -> str | None:
    """Which half of a complex number the column holds, by its title or its first cell."""
    title = re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", column.title)
    words = re.findall("[a-z]+|\N{DEGREE SIGN}", f"{title} ".casefold())
    words += re.findall(
        "[a-z]{2,}$|\N{DEGREE SIGN}$", table.rows[0].cells[column.position].casefold()
    )
    if {"dbm", "dbw", "mw"} & set(words):
        raise InputError(
            f"{table.path}: {quoted(column.title)} is a power, not a gain; subtract the power "
            "sent, and give dB"
        )
    return next((part for part, names in _PARTS.items() if set(names) & set(words)), None)


def _paired(
    table: Table, columns: list[Column], parts: list[str | None], form: str | None
) -> tuple[Complexes, list[str]]:
    halves: tuple[list[Column], list[Column]] = ([], [])
    for column, part in zip(columns, parts, strict=True):
        if part is None:
            raise InputError(
                f"{table.path}: is {quoted(column.title)} part of a gain? Put re, im, dB or deg "
                "in its title, or delete it"
            )
        halves[part not in ("real", "db", "mag")].append(column)
    first, second = halves
    form = _titled_form(table.path, {part for part in parts if part}, form)
    ids = [[tuple(re.findall("[0-9]+", column.title)) for column in half] for half in halves]
    if len(first) != len(second) or (table.header and sorted(ids[0]) != sorted(ids[1])):
        raise InputError(f"{table.path}: its {form} columns do not pair up; check the titles")
    if table.header and len(set(ids[0])) == len(first):
        second = [second[ids[1].index(number)] for number in ids[0]]
    left, right = form.split("-")
    numbers = (
        np.array([_read(table, c, lambda t, text: _real(t, text, left)) for c in first]).T,
        np.array([_read(table, c, lambda t, text: _real(t, text, right)) for c in second]).T,
    )
    return _joined(table.path, form, *numbers), [column.title for column in first]


def _titled_form(path: Path, parts: set[str], stated: str | None) -> str:
    """The titles decide, and ``stated`` settles what they leave open."""
    open_to = {"phase": ("deg", "rad"), "mag": ("mag", "db")}
    forms = [
        form
        for form in _PAIRS
        if all(set(open_to.get(part, (part,))) & set(form.split("-")) for part in parts)
    ]
    if stated in forms:
        return stated
    forms = [form for form in forms if ("mag" in parts) == form.startswith("mag")]
    if len(parts) != 2 or not forms:
        raise InputError(
            f"{path}: its titles give {listed(sorted(parts), 'and')}; a gain needs real and "
            "imaginary parts, or dB and degrees"
        )
    if stated:
        raise InputError(f"{path}: its titles contradict 'format: {stated}'; remove that key")
    if len(forms) > 1:
        raise InputError(
            f"{path}: the phase may be in degrees or radians; add (deg) or (rad) to its titles, "
            f"or 'format: {forms[0]}' or {forms[1]} to the channel"
        )
    return forms[0]


def _from_list(table: Table, node: Column, antenna: Column, gains: Complexes) -> Matrix:
    """A row for each pair of node and antenna."""
    if gains.shape[1] != 1:
        raise InputError(f"{table.path}: a list of nodes and antennas must have one gain a row")
    nodes, antennas = (_in_order(table.texts(column)) for column in (node, antenna))
    if len(nodes) * len(antennas) > MAX_ARRAY_ENTRIES:
        raise InputError(f"{table.path} spans more than the limit of {MAX_ARRAY_ENTRIES} entries")
    matrix = np.full((len(nodes), len(antennas)), np.nan, dtype=complex)
    seen = set()
    for row, pair in enumerate(zip(table.texts(node), table.texts(antenna), strict=True)):
        if pair in seen or not all(pair):
            with table.blame(row, antenna):
                raise InputError("each row needs its own pair of node and antenna")
        seen.add(pair)
        matrix[nodes[pair[0]], antennas[pair[1]]] = gains[row, 0]
    return Matrix(matrix, False, tuple(nodes))


def _in_order(labels: list[str]) -> dict[str, int]:
    """Labels that differ only by a number go by that number; others as they first come."""
    distinct = list(dict.fromkeys(labels))
    if len({re.sub("[0-9]{1,9}", "0", label, count=1) for label in distinct}) == 1:
        distinct.sort(key=lambda label: [int(n) for n in re.findall("[0-9]{1,9}", label)])
    return {label: index for index, label in enumerate(distinct)}
