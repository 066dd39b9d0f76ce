"""What a sample's name or type says that it is: a sample, a CRM, or only a blank or a standard."""

import re
from typing import Literal

from labuncert.calc.errors import Problem
from labuncert.core.validation import fold
from labuncert.tables.table import listed, quoted

# Whole words, but a code may follow at once, as in "BCR524".
_CRM = re.compile(r"(?<![a-z])([csez]?rm|bcr|nist|mrc|certified)(?![a-z])")
_NO_SAMPLE = re.compile(
    r"(?<![^\W\d_])([a-z]{0,7}(blanks?|blk)|blanc[o]?|bianco|\w*blind(wert|probe)|blind"
    r"|leer(wert|probe)?|nullprobe|(cal|ch?k)?std|standards?|[ée]talons?|[ck]al|[ck]alib[a-z]*"
    r"|ccv|icv|ccb|icb|rinse|rin[çc]age|spülung|wash|primer|run-?in|drift)(?![^\W\d_])"
    r"|^(cal[a-j]|mb|lrb|zero|solvent|clean|drif|tune|prim|istd|carry-?over)(?=[ _-]?\d*$)"
)
# What may stand beside those words without making the name that of a place or a food.
_OF_THE_LABORATORY = re.compile(
    r"(method|reagent|matrix|lab|field|trip|prep\w*|proc\w*|instrument|system|solvent|acid|water"
    r"|digest\w*|extraction|double|check|mix|low|mid|high|level|conc|solution|sample|after|before"
    r"|initial|continuing|verification|internal|curve|point|\w*pp[mbt]\w*|\w{1,2})"
)
_PERHAPS = re.compile(
    r"(di|uhq|milli-?q|mq) ?(water|h2o)?|.*\bhno3|t[ée]moin.*|gamme.*|(bw|upw|pb[ws]|diluent) ?\d*"
    r"|mobile phase|ics(a|ab)|s0|0([.,]0+)? ?(pp[mbt]|\w+/\w+)"
)
_BLANK_CODES = ("tb", "lb", "eb", "fb", "rb")  # trip, laboratory, equipment, field and rinse
_STANDARD = re.compile(r"std|standard|[ée]talon|[ck]al|^mb")
_SPIKED = re.compile(r"spik|fortif|(?<![a-z])lfb|\+ ?\d")
_ORDINARY = re.compile(
    r"(regular |field |normal )?(samples?|samp|smp|probe)|unk(nown)?|analyte|target|normal"
    r"|routine|reg|trg|n|s|u|(lab |field |sample )?(dup(licate)?|rep(licate)?)"
)
_CONTROL = re.compile(r"qc|quality control|control|ctrl|check|lcs|msd?|(matrix )?spike|crm")


def is_crm(name: str) -> bool:
    """Tell whether a sample's name is like that of a reference material."""
    return bool(_CRM.search(fold(name)))


def is_no_sample(name: str) -> bool:
    """Tell whether a name or a type is that of a blank, a calibrator or a rinse."""
    folded = fold(name)
    return bool(_NO_SAMPLE.search(folded)) and not (_CRM.search(folded) or _SPIKED.search(folded))


def is_no_samples_type(sample_type: str) -> bool:
    """Tell whether a type is that of a blank, a calibrator or a rinse, be it only a code."""
    return is_no_sample(sample_type) or fold(sample_type) in _BLANK_CODES


def may_be_studied(name: str) -> bool:
    """Tell whether a name is a standard's or a code, whose replicates a study could be of."""
    return bool(_STANDARD.search(fold(name)))


def guess_from_name(name: str) -> Literal["sample", "no sample", "unsure"]:
    """Judge a sample by its name. "Method blank" is no sample, but "Vin blanc" may be one."""
    folded = fold(name)
    if not is_no_sample(name):
        return "unsure" if _PERHAPS.fullmatch(folded) else "sample"
    others = re.findall(r"[^\W\d_]+", _NO_SAMPLE.sub(" ", folded))
    return "no sample" if all(map(_OF_THE_LABORATORY.fullmatch, others)) else "unsure"


def ask_about_names(names: list[str]) -> list[Problem]:
    """Return the question about samples whose names only partly say that they are none."""
    if not names:
        return []
    message = (
        f"Are these samples, or blanks and standards to leave out: {listed([*map(quoted, names)])}?"
    )
    return [Problem("samples", message, "ambiguous")]


def is_ordinary(sample_type: str) -> bool:
    """Tell whether a type is that of a plain sample, or of a second portion of it."""
    return not sample_type or bool(_ORDINARY.fullmatch(fold(sample_type)))


def is_known_type(text: str) -> bool:
    """Tell whether a cell is a word for a type of sample, and so not one sample's name."""
    if len(text) < 2 or any(character.isdigit() for character in text):
        return False
    return is_no_sample(text) or is_ordinary(text) or bool(_CONTROL.fullmatch(fold(text)))
