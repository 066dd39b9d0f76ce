"""An element under the names that spectrometers give it, such as "Cu 324.754" or "63 Cu [He]"."""

import re

_NAMES = """
H hydrogen He helium Li lithium Be beryllium B boron C carbon N nitrogen O oxygen F fluorine
Ne neon Na sodium Mg magnesium Al aluminium Si silicon P phosphorus S sulfur Cl chlorine Ar argon
K potassium Ca calcium Sc scandium Ti titanium V vanadium Cr chromium Mn manganese Fe iron
Co cobalt Ni nickel Cu copper Zn zinc Ga gallium Ge germanium As arsenic Se selenium Br bromine
Kr krypton Rb rubidium Sr strontium Y yttrium Zr zirconium Nb niobium Mo molybdenum Tc technetium
Ru ruthenium Rh rhodium Pd palladium Ag silver Cd cadmium In indium Sn tin Sb antimony
Te tellurium I iodine Xe xenon Cs caesium Ba barium La lanthanum Ce cerium Pr praseodymium
Nd neodymium Pm promethium Sm samarium Eu europium Gd gadolinium Tb terbium Dy dysprosium
Ho holmium Er erbium Tm thulium Yb ytterbium Lu lutetium Hf hafnium Ta tantalum W tungsten
Re rhenium Os osmium Ir iridium Pt platinum Au gold Hg mercury Tl thallium Pb lead Bi bismuth
Po polonium At astatine Rn radon Fr francium Ra radium Ac actinium Th thorium Pa protactinium
U uranium
""".split()  # noqa: SIM905
ELEMENTS = dict(zip(_NAMES[::2], _NAMES[1::2], strict=True))
_NUMBERS = {symbol: number for number, symbol in enumerate(ELEMENTS, 1)}
_OTHER_SPELLINGS = {"Al": "aluminum", "S": "sulphur", "Cs": "cesium"}
_SYMBOLS = {name: symbol for symbol, name in [*ELEMENTS.items(), *_OTHER_SPELLINGS.items()]}
_MODE = r"(?P<mode> ?[(\[{][^()\[\]{}]{1,20}[)\]}]| (?:nm|KED|STD|He|H2|[Aa]xial|[Rr]adial))*"
_LINES = [
    re.compile(rf"(?P<number>\d{{1,3}}) ?(?P<symbol>[A-Z][a-z]?){_MODE}"),
    re.compile(rf"(?P<symbol>[A-Z][a-z]?)[ _-]?(?P<number>\d{{1,4}}(?:[.,]\d{{1,4}})?){_MODE}"),
]


def element_of_line(name: str) -> str:
    """Return the symbol in the name of an isotope or a spectral line, or "" for any other name."""
    match = next(filter(None, (line.fullmatch(name[:80]) for line in _LINES)), None)
    if match is None or match["symbol"] not in ELEMENTS or "istd" in name.lower():
        return ""
    symbol = match["symbol"]
    number = float(match["number"].replace(",", "."))
    protons = _NUMBERS[symbol]
    is_isotope = number.is_integer() and 2 * protons - 2 <= number <= 2.6 * protons + 1
    # Some programs drop the point of a wavelength: Al3961 is at 396.1 nm.
    is_wavelength = 160 <= number <= 900 or 1600 <= number <= 9000
    return symbol if is_isotope or is_wavelength else ""


def names_for(name: str) -> list[str]:
    """Return the names that a method may have for an element's name, symbol or line."""
    symbol = element_of_line(name) or (name if name in ELEMENTS and len(name) > 1 else "")
    symbol = symbol or _SYMBOLS.get(name.lower(), "")
    if not symbol:
        return []
    return [symbol, ELEMENTS[symbol], _OTHER_SPELLINGS.get(symbol, symbol)]
