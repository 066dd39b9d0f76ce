"""What the types and names in a LIMS's export say that a row is."""

import re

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
_LONG_NUMBER = re.compile(r"[ _/-]*\d{4,}(?:[_/.-]\d+)*")
_LAST_NUMBER = re.compile(r"[ _/#-]*\d+$")


def is_no_control(text: str) -> bool:
    """Tell whether it is a blank, a check of the instrument, or a customer's sample, spiked."""
    folded = fold(text).replace("blank spike", "bs")
    is_spiked_sample = _SPIKED_SAMPLE.search(folded) and not _CONTROL.search(folded)
    return bool(_OF_THE_INSTRUMENT.search(folded) or is_spiked_sample)


def is_like_a_control(text: str) -> bool:
    """Tell whether a name or a type is such as QC-LOW or LCS."""
    return bool(_CONTROL.search(fold(text))) and not is_no_control(text)


def use_of_type(sample_type: str) -> RowUse:
    """Guess what the rows of a type are. The answer is empty if the user has to say."""
    folded = fold(sample_type)
    if is_like_a_control(sample_type):
        return "control"
    if is_no_control(sample_type) or is_no_samples_type(sample_type):
        return "leave out"
    if _DUPLICATE.search(folded) or folded == "fd":
        # A field duplicate is a second sample, so its difference includes that of sampling.
        return "leave out" if _OF_SAMPLING.search(folded) else "duplicate"
    return "keep" if is_ordinary(sample_type) else ""


def original_of(name: str) -> str:
    """Return "W-17" for a name such as "W-17 DUP", and nothing for any other."""
    match = _SECOND_PORTION.fullmatch(name)
    return match[1] if match else ""


def without_serial(name: str) -> str:
    """Return a name such as "LCS-240103" without the number that it may get anew in each batch."""
    stem = _LONG_NUMBER.sub("", name)
    return (stem if stem != name else _LAST_NUMBER.sub("", name)).strip(" _/-")
