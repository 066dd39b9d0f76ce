"""What the types and names in a LIMS's export say that a row is."""

import datetime
import re
from contextlib import suppress

from labuncert.core.validation import fold
from labuncert.exchange.imports.kinds_of_row import is_no_samples_type, is_ordinary
from labuncert.exchange.imports.mapping import RowUse


def _word(pattern: str) -> re.Pattern[str]:
    """Return a pattern for a whole word, which digits may follow at once."""
    return re.compile(rf"(?<![^\W\d_])({pattern})(?![^\W\d_])")


_CONTROL = _word(
    r"[aiq]?qc[shlm]?|qk|cq|ctrl|ctl|contr[oô]l[eo]?s?|controllo|\w*kontroll\w*|lcsd?|lfb|bsd?"
    r"|blank spike|[csi]?rm|mrc|ref(erence)?( material)?|check"
)
_DUPLICATE = _word(r"(lab)?dup(l|licate?s?|licato|licado)?|rep(licate)?|ld|lr|d|doppel\w*|double")
_OF_THE_INSTRUMENT = _word(
    r"\w*blanks?|blk|blanc|\w*blind\w*|[ci]c[vb]|mb|lrb|[ck]al(ib\w*)?|rinse|wash|drift|icsa?b?"
)
_SPIKED_SAMPLE = _word(r"msd?|lfmd?|(matrix |sample )?spiked?( dup\w*)?|spk|aufstockung")
_OF_SAMPLING = _word(r"field|fd")
_SECOND_PORTION = re.compile(
    r"(.+?)(?:[ _/-]*\(?(?:dup(?:l|licate)?|rep|ld)\)?\.?|(?:[ _/-]+|(?<=\d))d)", re.IGNORECASE
)
_ANY_QC = _word(r"[aiq]?qc|qk|cq")  # a LIMS calls duplicates and spikes that, as well as controls
_PLAINLY_DUPLICATE = _word(r"(lab)?dup(l|licate?s?|licato|licado)?|doppel\w*")
_OF_A_MATRIX = _word(r"msd?|lfmd?|matrix|sample")
_DATE = r"\d{4}[./-]\d\d[./-]\d\d|\d\d[./-]\d\d[./-]\d{2,4}"
_SERIAL = re.compile(rf"[ _/-]*(?:{_DATE}|\d{{4,}})")
_WORD_WITH_SERIAL = re.compile(r"[ _/-]*[^\W_]*\d{4,}[^\W_]*")
_SERIAL_AND_COUNT = re.compile(rf"{_SERIAL.pattern}(?:[_/.-]\d+)*")
_DATE_FORMS = ("%y%m%d", "%d%m%y", "%d%m%Y", "%m%d%y", "%m%d%Y")
_LAST_NUMBER = re.compile(r"[ _/#-]*\d+$")


def _specific(text: str) -> str:
    """Return a name or a type, folded, without a bare "QC"."""
    return _ANY_QC.sub("", fold(text).replace("blank spike", "bs"))


def is_no_control(text: str) -> bool:
    """Tell whether it is a blank, a check of the instrument, or a customer's sample, spiked."""
    folded = fold(text).replace("blank spike", "bs")
    telling = _specific(text) if _OF_A_MATRIX.search(folded) else folded
    is_spiked_sample = _SPIKED_SAMPLE.search(folded) and not _CONTROL.search(telling)
    return bool(_OF_THE_INSTRUMENT.search(folded) or is_spiked_sample)


def is_a_samples_duplicate(text: str) -> bool:
    """Tell whether it is such as "QC-DUP", and not a control's second portion, as "LCS Dup" is."""
    specific = _specific(text)
    return bool(_PLAINLY_DUPLICATE.search(specific) and not _CONTROL.search(specific))


def is_like_a_control(text: str) -> bool:
    """Tell whether a name or a type is such as QC-LOW or LCS."""
    return bool(_CONTROL.search(fold(text))) and not is_no_control(text)


def use_of_type(sample_type: str) -> RowUse:
    """Guess what the rows of a type are. The answer is empty if the user has to say."""
    folded, specific = fold(sample_type), _specific(sample_type)
    if is_no_control(sample_type):
        return "leave out"
    if is_like_a_control(sample_type) and not is_a_samples_duplicate(sample_type):
        # "QC Spike" and "QC Replicate" are controls in one LIMS, and of samples in another.
        is_unclear = _SPIKED_SAMPLE.search(specific) or "replicate" in specific
        return "" if is_unclear and not _CONTROL.search(specific) else "control"
    if is_no_samples_type(specific.strip(" _-")):
        return "leave out"
    if _DUPLICATE.search(folded) or folded in ("fd", "du"):
        # A field duplicate is a second sample, so its difference includes that of sampling.
        return "leave out" if _OF_SAMPLING.search(folded) else "duplicate"
    return "keep" if is_ordinary(sample_type) else ""


def original_of(name: str, *, by_a_bare_d: bool = True) -> str:
    """Return "W-17" for a name such as "W-17 DUP", and nothing for any other."""
    match = _SECOND_PORTION.fullmatch(name)
    if not match or (name[len(match[1]) :].strip(" _/-").lower() == "d" and not by_a_bare_d):
        return ""
    return match[1]


def stems_of(name: str) -> list[str]:
    """Return what a name such as "QC-240103-1" may be without the number of its batch.

    The stem that keeps most comes first, since a last digit may tell the level.
    """
    if not _SERIAL.search(name):
        return [_LAST_NUMBER.sub("", name).strip(" _/-")]
    without_word = _WORD_WITH_SERIAL.sub("", name)
    stems = [without_word] if without_word != name and is_like_a_control(without_word) else []
    stems += [_SERIAL.sub("", name), _SERIAL_AND_COUNT.sub("", name)]
    return list(dict.fromkeys(stem.strip(" _/-") for stem in stems))


def has_its_date(name: str, day: str) -> bool:
    """Tell whether a name holds the day on which it was measured, which is given as in ISO 8601."""
    digits = re.sub(r"\D", "", name)
    with suppress(ValueError):
        return any(f"{datetime.date.fromisoformat(day):{form}}" in digits for form in _DATE_FORMS)
    return False
