"""From a benchmark's text to its instance, in the given format or in the one that fits."""

import re

from jsshybrid.errors import InputError
from jsshybrid.io.files import choose_member
from jsshybrid.io.text import flexible, projects, setups, timing, workers
from jsshybrid.io.text.plain import read_matrix, read_plain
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
    "progen-max": projects.read_progen_max,
    "workers": workers.read_workers,
    "just-in-time": timing.read_just_in_time,
    "no-wait": timing.read_no_wait,
    "time-lags": timing.read_time_lags,
}
#: What stands among a format's numbers, and adds nothing to them.
_SIGNS = {
    "progen-max": re.compile(r"[][]"),
    "time-lags": re.compile(r"RES[ \t,;]*=[^\r\n]*|TL[ \t,;]*="),
}
_FLOW_SHOPS = ("flowshop", "no-wait")
_NO_WAIT_NAME = re.compile(r"nwfs|no.?wait", re.I)


def read_text(
    text: str, name: str, member: str | None, format: str | None, source: str
) -> Instance:
    if format == "psplib":
        choose_member([name], member)
        return projects.read_psplib(text, name, source)
    if format in _SIGNS:
        text = _SIGNS[format].sub("", text)

    def section(*, is_stacked: bool) -> Section:
        return find_section(text, name, member, source, is_stacked=is_stacked)

    if format not in (None, *_FLOW_SHOPS) or not has_stacked_size(text):
        return _read_section(section(is_stacked=format == "naderi"), format, source)
    try:
        return _read_stacked(section(is_stacked=True), format, source)
    except InputError as error:
        try:  # The two lone numbers may be a title.
            return _read_section(section(is_stacked=False), format, source)
        except InputError:
            raise error from None


def is_plainly(text: str, format: str) -> bool:
    """Whether the numbers alone say that the text has this format."""
    try:
        return recognise(find_section(text, "", None, "")) == (format, [])
    except InputError:
        return False


def _read_stacked(section: Section, format: str | None, source: str) -> Instance:
    """Naderi's flow shops have a row a job, and do not say whether their jobs may wait."""
    rows, format = section.rows, format or section.declared_format
    if format is None and _NO_WAIT_NAME.search(section.name) and len(rows) <= section.jobs:
        notify(source, "read as a no-wait flow shop, by its name; --format flowshop allows waits")
        format = "no-wait"
    if format is None and len(rows) == section.jobs and (rows.lengths == section.machines).all():
        cause = "this flow shop does not say whether its jobs may wait"
        raise InputError(f"{cause}; give --format flowshop or no-wait", line=section.line)
    if format not in _FLOW_SHOPS:
        return flexible.read_naderi(section, source)
    shop = read_matrix(section, is_open=False)
    return timing.with_waits(shop, 0) if format == "no-wait" else shop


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
