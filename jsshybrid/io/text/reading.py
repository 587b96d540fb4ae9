"""From a benchmark's text to its instance, in the given format or in the one that fits."""

from jsshybrid.errors import InputError
from jsshybrid.io.text import flexible, setups
from jsshybrid.io.text.plain import read_plain
from jsshybrid.io.text.recognition import recognise
from jsshybrid.io.text.sections import Section, find_section, has_stacked_size
from jsshybrid.notices import notify
from jsshybrid.problem.instance import Instance

_PLANT_READERS = {
    "flexible": flexible.read_flexible,
    "birgin": flexible.read_birgin,
    "naderi": flexible.read_naderi,
    "sdst-hudata": setups.read_sdst_hudata,
    "fattahi-setup": setups.read_fattahi_setup,
    "brucker-thiele": setups.read_brucker_thiele,
}


def read_text(
    text: str, name: str, member: str | None, format: str | None, source: str
) -> Instance:
    def read_as(format: str | None) -> Instance:
        section = find_section(text, name, member, source, is_stacked=format == "naderi")
        return _read_section(section, format, source)

    if format is not None or not has_stacked_size(text):
        return read_as(format)
    try:
        return read_as("naderi")
    except InputError as error:
        try:  # The two lone numbers may be a title.
            return read_as(None)
        except InputError:
            raise error from None


def is_plainly(text: str, format: str) -> bool:
    """Whether the numbers alone say that the text has this format."""
    try:
        return recognise(find_section(text, "", None, "")) == (format, [])
    except InputError:
        return False


def _read_section(section: Section, format: str | None, source: str) -> Instance:
    format = format or section.declared_format
    if format is None:
        format, others = recognise(section, is_named_flexible=source.lower().endswith(".fjs"))
        for other in others:
            notify(source, f"read as {format}, though it also fits {other}; --format settles it")
    if section.machines == 0 and format != "birgin":
        raise InputError("the second number must be from 1, not 0", line=section.line)
    if format in _PLANT_READERS:
        return _PLANT_READERS[format](section, source)
    return read_plain(section, format, source)
