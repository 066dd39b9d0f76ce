"""What a sample's name or type says that it is: a sample, a CRM, or only a blank or a standard."""

import re

from labuncert.core.validation import fold

# Whole words, but a code may follow at once, as in "BCR524".
_CRM = re.compile(r"(?<![a-z])([csez]?rm|bcr|nist|mrc|certified)(?![a-z])")
_NO_SAMPLE = re.compile(
    r"(?<![a-z])([a-z]{0,7}(blanks?|blk)|blanc[o]?|bianco|blind(wert|probe)?|leer(wert|probe)?"
    r"|(cal|ch?k)?std|standards?|cal|calib[a-z]*|kalib[a-z]*|ccv|icv|ccb|icb|rinse|wash|primer|run-?in)(?![a-z])"
    r"|^drift\b|^(cal[a-j]|mb|lrb|zero|solvent|clean|drift?|tune|prim|istd|carry-?over)[ _-]?\d*$"
)
_SPIKED = re.compile(r"spik|fortif|(?<![a-z])lfb|\+ ?\d")
_ORDINARY = re.compile(
    r"(regular |field |normal )?(samples?|samp|smp|probe)|unk(nown)?|analyte|target|normal"
    r"|routine|reg|n|s|u|(lab |field |sample )?(dup(licate)?|rep(licate)?)"
)
_CONTROL = re.compile(r"qc|quality control|control|ctrl|check|lcs|msd?|(matrix )?spike|crm")


def is_crm(name: str) -> bool:
    """Tell whether a sample's name is like that of a reference material."""
    return bool(_CRM.search(fold(name)))


def is_no_sample(name: str) -> bool:
    """Tell whether a name or a type is that of a blank, a calibrator or a rinse."""
    folded = fold(name)
    return bool(_NO_SAMPLE.search(folded)) and not (_CRM.search(folded) or _SPIKED.search(folded))


def is_ordinary(sample_type: str) -> bool:
    """Tell whether a type is that of a plain sample, or of a second portion of it."""
    return not sample_type or bool(_ORDINARY.fullmatch(fold(sample_type)))


def is_known_type(text: str) -> bool:
    """Tell whether a cell is a word for a type of sample, and so not one sample's name."""
    if len(text) < 2 or any(character.isdigit() for character in text):
        return False
    return is_no_sample(text) or is_ordinary(text) or bool(_CONTROL.fullmatch(fold(text)))
