"""The words that labs use, in English and German. Names are compared without case, spaces or punctuation."""

import re
import unicodedata
from functools import lru_cache

TEXT_FIELDS = ("nozzle", "date", "gas", "facility", "run", "condition", "series", "shape", "owner")
FLOWS = ("mass flow", "molar flow", "volume flow")

# Each numeric column, and the kinds of unit that it takes.
NUMBER_FIELDS = {
    "qm": FLOWS,
    "p0": ("pressure",),
    "T0": ("temperature",),
    "Re": ("ratio",),
    "cD": ("ratio",),
    "d": ("length",),
    "D": ("length",),
    "R": ("ratio",),
    "u_qm": ("ratio", *FLOWS),
    "u_p0": ("ratio", "pressure"),
    "u_T0": ("temperature",),
    "U": ("ratio",),
    "RH": ("ratio",),
    "dew_point": ("temperature",),
    "p2": ("pressure",),
    "barometer": ("pressure",),
    "room_temperature": ("temperature",),
    "interval": ("time",),
}
FIELDS = (*TEXT_FIELDS, *NUMBER_FIELDS, "standard_conditions")
RAW, TABULATED = ("qm", "p0", "T0"), ("Re", "cD")
MEASURED = RAW + TABULATED
DESCRIPTIONS = ("series", "shape", "owner", "R", "d", "interval")

# Names behind "|" are general ones, which give way when another column has a specific name.
_NAMES = {
    "nozzle": "nozzleid nozzleno nozzlenumber nozzleserial nozzleserialno nozzleserialnumber nozzlesn nozzlename "
    "sonicnozzle cfv cfvid duese duse duesennr duesenummer duesennummer duesenr duesenid serial serialno serialnr "
    "serialnumber sn seriennummer seriennr sernr fabriknummer fabriknr pruefling dut uut deviceundertest "
    "unitundertest kalibriergegenstand",
    "date": "calibrationdate caldate dateofcalibration calibratedat calibratedon calibrated testdate measurementdate "
    "measuredon testedon gemessenam "
    "kalibrierdatum kaldatum pruefdatum messdatum kalibriertam datumderkalibrierung | date datum datetime timestamp "
    "datumzeit datumuhrzeit zeitstempel",
    "gas": "testgas calibrationgas calgas gastype gasart pruefgas messgas kalibriergas gasused gasname "
    "| medium fluid pruefmedium testfluid testmedium calibrationfluid calibrationmedium workingfluid kalibriermedium",
    "facility": "rig testrig bench testbench teststand testfacility pruefstand anlage pruefanlage messanlage "
    "messplatz | lab laboratory labor",
    "run": "runid runno runnumber runlabel lauf messlauf messreihe durchlauf | label",
    "condition": "asfoundasleft asfoundleft foundleft asfound afal zustand",
    "series": "productionseries serie baureihe bauserie fertigungsserie | batch lot charge",
    "shape": "throatshape throattype nozzleshape bauform duesenform halsform | form geometry geometrie",
    "owner": "customer eigentuemer besitzer kunde",
    "qm": "measuredflow measuredmassflow referencemassflow "
    "massflow massflowrate mdot massenstrom massestrom massendurchfluss massedurchfluss | q qv qn qs flow "
    "flowrate referenceflow refflow volumeflow volumeflowrate volumetricflow volumetricflowrate molarflow "
    "molarflowrate moleflow durchfluss volumenstrom volumendurchfluss normvolumenstrom normdurchfluss "
    "betriebsvolumenstrom betriebsdurchfluss stoffmengenstrom molstrom molenstrom",
    "p0": "pduese pnozzle "
    "po p1 pin inletpressure upstreampressure nozzlepressure vordruck eingangsdruck eintrittsdruck "
    "einlassdruck ruhedruck totaldruck stagnationsdruck gesamtdruck | p pressure press druck absolutdruck "
    "ueberdruck relativdruck",
    "T0": "tduese tnozzle tgas "
    "t1 tin inlettemperature inlettemp upstreamtemperature gastemperature gastemp nozzletemperature "
    "ruhetemperatur gastemperatur eingangstemperatur eintrittstemperatur einlasstemperatur totaltemperatur "
    "stagnationstemperatur | t temperature temp temperatur",
    "Re": "reynolds reynoldsnumber reynoldsno throatreynoldsnumber throatreynoldsno throatre "
    "red rent reynoldszahl rezahl",
    "cD": "dischargecoefficient dischargecoeff durchflusskoeffizient durchflussbeiwert durchflusszahl "
    "ausflusskoeffizient ausflusszahl",
    "d": "throatdiameter throat throatdia nominaldiameter nominalsize nominalthroatdiameter dnom dnominal "
    "halsdurchmesser nenndurchmesser nenngroesse duesendurchmesser | diameter size durchmesser",
    "D": "pipediameter inletpipediameter inletdiameter rohrdurchmesser",
    "R": "curvatureratio curvature rd kruemmung kruemmungsverhaeltnis",
    "u_qm": "uq uflow umassflow",
    "u_p0": "up upressure",
    "u_T0": "ut utemperature",
    "U": "uk2 expandeduncertainty expandeduncertaintyk2 erweitertemessunsicherheit erweiterteunsicherheit "
    "| messunsicherheit uncertainty",
    "RH": "humidity relativehumidity relhumidity relhum roomhumidity roomrh ambienthumidity ambientrh rf feuchte "
    "relfeuchte relativefeuchte luftfeuchte luftfeuchtigkeit relluftfeuchte relativeluftfeuchte "
    "relativeluftfeuchtigkeit feuchtigkeit raumfeuchte",
    "dew_point": "dewpointtemperature tdew taupunkt taupunkttemperatur",
    "p2": "backpressure downstreampressure pressuredownstream outletpressure exitpressure pout gegendruck "
    "nachdruck ausgangsdruck austrittsdruck hinterdruck",
    "barometer": "baro barometricpressure baropressure atmosphericpressure ambientpressure roompressure patm pamb "
    "pbaro luftdruck umgebungsdruck atmosphaerendruck barometerstand barometerdruck",
    "room_temperature": "roomtemp ambienttemperature ambienttemp tamb troom raumtemperatur umgebungstemperatur",
    "interval": "calibrationinterval calinterval intervall kalibrierintervall pruefintervall",
    "standard_conditions": "referenceconditions normalconditions normbedingungen bezugsbedingungen normzustand "
    "bezugszustand referenzbedingungen",
}

# Words beside a name that say how the quantity was read.
QUALIFIERS = {
    word: meaning
    for meaning, words in {
        "absolute": "abs absolute absolut a",
        "gauge": "gauge gage g rel relative relativ ue",
        "static": "static stat statisch statischer statische",
        "stagnation": "stagnation total",
        "standard": "standard std normal norm",
        "actual": "actual betrieb",
        "inlet": "inlet upstream eingang eintritt",
    }.items()
    for word in words.split()
}
IMPLIED = {
    name: meaning
    for meaning, names in {
        "absolute": "absolutdruck",
        "gauge": "ueberdruck relativdruck",
        "stagnation": "p0 t0 po ruhedruck ruhetemperatur totaldruck totaltemperatur stagnationsdruck gesamtdruck "
        "stagnationstemperatur",
        "standard": "qn qs normvolumenstrom normdurchfluss massflow massflowrate massenstrom massendurchfluss",
        "actual": "betriebsvolumenstrom betriebsdurchfluss",
    }.items()
    for name in names.split()
}


def _lookup(names: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, words in names.items() for word in [meaning.replace(" ", ""), *words.split()]}


GAS_NAMES = _lookup(
    {
        "air": "luft dryair airdry trockeneluft lufttrocken humidair moistair feuchteluft ambientair roomair "
        "atmosphericair raumluft umgebungsluft compressedair druckluft",
        "argon": "ar",
        "carbon dioxide": "co2 kohlendioxid kohlenstoffdioxid kohlendioxyd",
        "helium": "he",
        "hydrogen": "h2 wasserstoff",
        "methane": "ch4 methan",
        "nitrogen": "n2 gn2 drynitrogen stickstoff",
        "oxygen": "o2 sauerstoff",
        "sulfur hexafluoride": "sf6 sulphurhexafluoride schwefelhexafluorid",
    }
)
SHAPES = _lookup(
    {
        "toroidal": "toroid torus toroidalthroat circulararc toroidisch torusfoermig kreisbogen toroidduese",
        "cylindrical": "cylinder cylindricalthroat cyl zylindrisch zylinder zylinderduese",
    }
)
CONDITIONS = _lookup(
    {
        "as found": "found af asreceived eingang eingangspruefung anlieferung anlieferungszustand vorher "
        "vorreinigung wievorgefunden",
        "as left": "left al ausgang ausgangspruefung auslieferung auslieferungszustand nachher nachreinigung",
    }
)
SUMMARY_WORDS = frozenset(
    "mean means meanvalue average averages avg median std stdev stddev sd standarddeviation sum total totals "  # noqa: SIM905
    "subtotal mittelwert mittelwerte mittel mw durchschnitt standardabweichung stabw stdabw summe gesamt".split()
)
EXTREME_WORDS = frozenset({"min", "max", "minimum", "maximum"})
NOTHING = frozenset({"-", "--", "–", "—", "n/a", "na", "#n/a", "null", "none", "nan", "k.a."})

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


@lru_cache(maxsize=4096)
def words_of(text: str) -> tuple[str, ...]:
    """Return a name's words in lower case.

    >>> words_of("Düsen-Nr."), words_of("CO₂")
    (('duesen', 'nr'), ('co2',))
    """
    return tuple(re.findall(r"[^\W_]+|%", unicodedata.normalize("NFKC", text).casefold().translate(_UMLAUTS)))


def plain(text: str) -> str:
    return "".join(words_of(text))


def _ranked_names() -> dict[str, tuple[str, int]]:
    ranked = {}
    for field, names in _NAMES.items():
        specific, _, general = names.partition("|")
        if field != "D":  # only its capital tells it from d
            ranked[plain(field)] = (field, 2 if field == "nozzle" else 3)  # beside a serial, "Nozzle" may be its type
        ranked |= dict.fromkeys(specific.split(), (field, 2)) | dict.fromkeys(general.split(), (field, 1))
    return ranked


NAMES = _ranked_names()
"""Each name's column and rank: 3 for our own name, 2 for a specific one, 1 for a general one."""
