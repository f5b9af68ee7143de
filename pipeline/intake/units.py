"""Units as labs spell them, converted by Pint."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any


@dataclass(frozen=True)
class Unit:
    """value in SI = scale × value + offset. Times are in months."""

    kind: str
    scale: float = 1.0
    offset: float = 0.0
    marks: frozenset[str] = frozenset()
    """What the spelling adds: `gauge`, `absolute`, `standard` or `actual`."""


_SI = {
    "mass flow": "kg/s",
    "molar flow": "mol/s",
    "volume flow": "m**3/s",
    "pressure": "Pa",
    "temperature": "K",
    "length": "m",
    "time": "month",
    "ratio": "dimensionless",
}
# The units of a clean file are known without Pint, which takes longer to load than such a file does to read.
_WITHOUT_PINT = {unit: Unit(kind) for kind, unit in _SI.items()} | {
    "percent": Unit("ratio", 0.01),
    "mm": Unit("length", 1e-3),
}

# Pint's name for each of these spellings, whatever their case. Left to itself it takes C for coulombs.
_SPELLINGS = {
    spelling: name
    for name, spellings in {
        "Pa": "pa", "hPa": "hpa", "kPa": "kpa", "MPa": "mpa", "bar": "bar", "mbar": "mbar mb", "psi": "psi",
        "atm": "atm", "torr": "torr", "mmHg": "mmhg", "inHg": "inhg", "inch_H2O_39F": "inh2o inwc",
        "mmH2O": "mmh2o mmws",
        "K": "k °k degk kelvin", "degC": "c °c degc celsius gradc oc", "degF": "f °f degf fahrenheit",
        "degR": "r °r degr rankine",
        "kg": "kg", "g": "g", "mg": "mg", "lb": "lb lbm lbs", "mol": "mol", "mmol": "mmol", "kmol": "kmol",
        "s": "s sec sek", "min": "min", "hour": "h hr std", "m": "m", "cm": "cm", "mm": "mm", "dm": "dm",
        "um": "um μm", "inch": "in inch zoll", "ft": "ft", "liter": "l ltr liter litre", "ml": "ml cc",
        "liter/min": "lpm", "ml/min": "ccm", "ft**3/min": "cfm", "ft**3/hour": "cfh",
        "month": "month months mo monat monate", "year": "year years yr y a jahr jahre", "day": "days tage",
        "percent": "% pct percent prozent %rh %rf %r.f. %r.h.", "dimensionless": "- 1 fraction",
    }.items()
    for spelling in spellings.split()
}  # fmt: skip
_PRESSURE_MARK = re.compile(
    r"(?i)(.*?(?:bar|pa|psi|torr|hg|h2o))[ _,]*\(?(?:(?P<absolute>a|abs|absolute?)|(?P<gauge>g|ü|gauge|rel|e))\.?\)?"
)
_VOLUME_MARKS = (
    ("standard", re.compile(r"(?i)(?:n|s|std\.? ?|norm-? ?)((?:[mcd]?m\^?3|m?l|ft\^?3|cc)/\w+|lpm|ccm|cf[mh])")),
    ("standard", re.compile(r"(?i)(m\^?3|m?l)[ _]?\(?(?:n|s|i\.n\.)\)?(/\w+)")),
    ("standard", re.compile(r"(?i)(.*/\w+) \(?(?:n|i\. ?n\.|std|stp|ntp)\)?")),
    ("actual", re.compile(r"(?i)[ab]((?:m\^?3|l)/\w+|lpm|ccm|cf[mh])")),
)


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit | None:
    """Return the unit, or None where the text is none that a calibration has.

    >>> parse_unit("°C"), sorted(parse_unit("PSIG").marks), parse_unit("Nm³/h").kind
    (Unit(kind='temperature', scale=1.0, offset=273.15, marks=frozenset()), ['gauge'], 'volume flow')
    """
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).replace("−", "-").replace("–", "-")
    text = re.sub(r"(?i)(°|\bdeg(?:rees?)?|\bgrad)\.?[ _]*(?=[cfkr])", "°", text.strip().strip("[]").strip())
    text = re.sub(r"\s*/\s*|[ _]per[ _]", "/", text).replace("% ", "%")
    text = re.sub(r"(?i)\b(in|mm)\.? (hg|h2o|ws)\b", r"\1\2", text)
    text = re.sub(r"(?i)_(?=(?:s|min|h|hr)$)", "/", text)
    if text.startswith("(") and text.endswith(")"):
        text = text[1:-1]
    if len(text) > 40:
        return None
    marks = set()
    if found := _PRESSURE_MARK.fullmatch(text):
        text, marks = found[1], {"gauge" if found["gauge"] else "absolute"}
    text = {"slm": "slpm"}.get(text.casefold(), text)
    for mark, pattern in _VOLUME_MARKS:
        if found := pattern.fullmatch(text):
            text, marks = "".join(found.groups()), {mark}
            break
    unit = _convert(_respell(text))
    return replace(unit, marks=frozenset(marks)) if unit else None


def _respell(text: str) -> str:
    def factor(found: re.Match[str]) -> str:
        name = _SPELLINGS.get(found[1].casefold().removeprefix("°") if len(found[1]) > 2 else found[1].casefold())
        return (name or found[1]) + (f"**{found[2]}" if found[2] else "")

    return _SPELLINGS.get(text.casefold()) or re.sub(r"(°?[^\W\d]+)(?:(?:\^|\*\*)?(-?\d)(?!\w))?", factor, text)


def _convert(text: str) -> Unit | None:
    if text in _WITHOUT_PINT:
        return _WITHOUT_PINT[text]
    # Pint evaluates arithmetic, so it is given names and small powers only.
    if not re.fullmatch(r"[^\W\d]\w*(\*\*-?[1-9])?([ /*·.][^\W\d]\w*(\*\*-?[1-9])?)*", text):
        return None
    registry = _registry()
    try:
        unit = registry.parse_units(text.replace(".", "*"))
        for kind, si in _SI.items():
            if unit.is_compatible_with(si):
                zero, one = (registry.Quantity(value, unit).to(si).magnitude for value in (0.0, 1.0))
                return Unit(kind, round(one - zero, 12) if zero else one, zero)
    except (AttributeError, KeyError, TypeError, ValueError):  # the bases of Pint's errors
        pass
    return None


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


_NUMBER = r"(?<![\w.,])([-+]?\d+(?:[.,]\d+)?)"
_TEMPERATURE = re.compile(rf"(?i){_NUMBER} ?((?:[°º]|deg|grad)? ?[CFK])(?![^\W_])")
_PRESSURE = re.compile(rf"(?i){_NUMBER} ?(m?bar|[hkm]?pa|atm|psi|torr|mmhg|inhg)a?(?![^\W_])")
_DIN_1343 = re.compile(r"(?i)DIN ?1343")


def split_conditions(text: str) -> tuple[str, tuple[float, float] | None]:
    """Take reference conditions out of a text. Return the rest, and (p in Pa, T in K) where both are there.

    >>> split_conditions("l/min at 0 °C, 1013.25 mbar")
    ('l/min', (101325.0, 273.15))
    """
    temperature, pressure = _TEMPERATURE.search(text), _PRESSURE.search(text)
    conditions = (101325.0, 273.15) if _DIN_1343.search(text) else None
    if not (temperature or pressure or conditions):
        return text, None
    if temperature and pressure:
        p_unit, t_unit = parse_unit(pressure[2]), parse_unit(temperature[2])
        if p_unit and t_unit:
            p_pa = float(pressure[1].replace(",", ".")) * p_unit.scale
            p_pa *= 1000 if 80 < p_pa < 120 and re.fullmatch(r"\d+[.,]\d{3}", pressure[1]) else 1  # 101,325 Pa
            t_k = float(temperature[1].replace(",", ".")) * t_unit.scale + t_unit.offset
            conditions = (p_pa, t_k) if 8e4 < p_pa < 1.2e5 and 250 < t_k < 320 else None
    for pattern in (_TEMPERATURE, _PRESSURE, _DIN_1343):
        text = pattern.sub("\0", text)
    text = re.sub(r"(?i)[\s,;]*(?:@|\b(?:at|bei|ref|nach)\b\.?)?\s*\0(?:(?:[\s,;/&]|and|und)*\0)*", "", text)
    return re.sub(r"\(\s*\)|\[\s*\]", "", text).strip(), conditions
