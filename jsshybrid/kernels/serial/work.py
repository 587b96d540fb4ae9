"""Work from a given start: in which pieces it proceeds, and whether it finds its people."""

from jsshybrid.kernels.general.arrays import NO_CALENDAR
from jsshybrid.kernels.runtime.jit import inline, subroutine
from jsshybrid.kernels.runtime.types import NEVER, Counts, Record, signed, unsigned
from jsshybrid.kernels.serial.arrays import Rules
from jsshybrid.kernels.serial.profiles import book, short_until, stretch_before, stretch_from
from jsshybrid.kernels.serial.timetable import NONE, Timetable
from jsshybrid.kernels.shop import arcs_of

#: In place of the work that is done, during a changeover.
PREPARING = -1
#: What `staff` does beside checking. Only posts that bear on no time are left to its choice.
CHOOSE, BOOK, OWN_ONLY = 1, 2, 4


@inline
def _lasts(post: Record, done: int) -> bool:
    return bool(post.reach == 0 if done == PREPARING else done < post.reach)


@subroutine
def next_stretch(
    rules: Rules, table: Timetable, mode: int, done: int, time: int
) -> tuple[int, int]:
    """In which the machine works and all is there that is needed after so much work."""
    calendar = rules.plant.machines[rules.plant.modes[unsigned(mode)].machine].calendar
    hopeless = max(time, rules.calm) + 2 * rules.period
    while time <= hopeless and time < NEVER:
        opens, closes = stretch_from(rules, calendar, time)
        time, last = opens, calendar
        for arc in arcs_of(rules.posts_of, unsigned(mode)):
            post = rules.posts_of.operations[unsigned(arc)]
            if table.options[post] != NONE and _lasts(rules.posts[post], done):
                gate = rules.options[unsigned(table.options[post])].gate
                if gate not in (NO_CALENDAR, last):
                    time, until = stretch_from(rules, gate, time)
                    closes, last = min(closes, until), gate
        if time < closes:
            return time, closes
    return NEVER, NEVER


@inline
def _last_stretch(rules: Rules, table: Timetable, mode: int, time: int) -> tuple[int, int]:
    """As `stretch_before`, for the changeover."""
    calendar = rules.plant.machines[rules.plant.modes[unsigned(mode)].machine].calendar
    while True:
        opens, time = stretch_before(rules, calendar, time)
        for arc in arcs_of(rules.posts_of, unsigned(mode)):
            post = rules.posts_of.operations[unsigned(arc)]
            if table.options[post] != NONE and rules.posts[post].reach == 0:
                since, time = stretch_before(rules, rules.options[table.options[post]].gate, time)
                opens = max(opens, since)
        if opens < time or time == 0:
            return opens, time


@inline
def _add_piece(table: Timetable, begin: int, end: int, done: int) -> None:
    if table.state.pieces == len(table.pieces):
        table.state.is_full = True
        return
    piece = table.pieces[unsigned(table.state.pieces)]
    piece.begin, piece.end, piece.done = begin, end, done
    table.state.pieces += 1


@subroutine
def lay_out(rules: Rules, table: Timetable, mode: int, time: int, done: int, work: int) -> int:
    """The pieces of a mode's work, or of its changeover, from a time on. Returns the end."""
    table.state.pieces = 0
    while work and time < NEVER:
        time, closes = next_stretch(rules, table, mode, done, time)
        length = min(work, closes - time)
        for arc in arcs_of(rules.posts_of, unsigned(mode)):
            reach = rules.posts[rules.posts_of.operations[unsigned(arc)]].reach
            length = min(length, reach - done) if 0 <= done < reach else length
        _add_piece(table, time, time + length, done)
        time, work, done = time + length, work - length, done + length * (done != PREPARING)
    return time


@subroutine
def lay_back(rules: Rules, table: Timetable, mode: int, time: int, work: int) -> int:
    """The pieces of a changeover that takes the last ticks before a time. Returns its beginning."""
    table.state.pieces = 0
    while work:
        opens, end = _last_stretch(rules, table, mode, time)
        if end == 0:
            return -1
        time = max(opens, end - work)
        _add_piece(table, time, end, PREPARING)
        work -= end - time
    return time


@inline
def time_after(table: Timetable, work: int) -> int:
    """When so much of the work that is laid out is done."""
    for piece in table.pieces[: table.state.pieces]:
        if work <= piece.done + piece.end - piece.begin:
            return int(piece.begin + work - piece.done)
    return NEVER


@inline
def first_pause(table: Timetable) -> int:
    for index in range(1, table.state.pieces):
        if table.pieces[index].begin > table.pieces[index - 1].end:
            return int(table.pieces[index - 1].end)
    return NEVER


@subroutine
def staff(
    rules: Rules, table: Timetable, mode: int, wished: Counts, until: int, action: int
) -> int:
    """Fill the posts for the pieces that are laid out, as far as they lie before a time.

    Returns 0, or else when the first post that cannot be filled has its next chance.
    """
    may_clash, last = rules.operations[rules.plant.modes[unsigned(mode)].operation].may_clash, NONE
    for arc in arcs_of(rules.posts_of, unsigned(mode)):
        index = rules.posts_of.operations[unsigned(arc)]
        post, option = rules.posts[index], table.options[index]
        if option == NONE or not _lasts(post, table.pieces[0].done):
            continue
        if action & OWN_ONLY and post.is_shared:
            continue
        may_choose = action & CHOOSE and post.end - post.first > 1 and not post.bears_on_time
        if may_choose:
            # The work stays in the same hands if it can.
            option = option_of(rules, post, last if wished[index] == NONE else wished[index])
            option = post.first if option == NONE else option
        chance = _fill(rules, table, mode, post, option, until, False)
        for other in range(post.first, post.end if may_choose else 0):
            if chance and other != option:
                again = _fill(rules, table, mode, post, other, until, False)
                chance, option = min(chance, again), option if again else other
        if chance:
            return chance
        table.options[index], last = option, rules.options[unsigned(option)].resource
        if action & BOOK or may_clash:
            _fill(rules, table, mode, post, option, until, True)
    return 0


@inline
def option_of(rules: Rules, post: Record, resource: int) -> int:
    for option in range(post.first, post.end):
        if rules.options[unsigned(option)].resource == resource:
            return option
    return NONE


@subroutine
def _fill(
    rules: Rules, table: Timetable, mode: int, post: Record, option: int, until: int, books: bool
) -> int:
    """As `short_until`, over all that a post needs of one resource."""
    resource, chance = rules.options[unsigned(option)].resource, 0
    pieces = table.pieces[: table.state.pieces]
    if rules.resources[unsigned(resource)].is_kept:
        begin, end = pieces[0].begin, pieces[len(pieces) - 1].end
        if rules.modes[unsigned(mode)].load_class == NONE:
            end = min(end, time_after(table, post.reach))
        if books:
            book(table, resource, post.amount, begin, end)
            return 0
        return short_until(rules, table, resource, post.amount, begin, end)
    for piece in pieces:
        time, end = signed(piece.begin), min(piece.end, until)
        while time < end and _lasts(post, piece.done):
            time, closes = stretch_from(rules, post.hours, time)
            if time < end and books:
                book(table, resource, post.amount, time, min(closes, end))
            elif time < end:
                short = short_until(rules, table, resource, post.amount, time, min(closes, end))
                chance = max(chance, min(short, closes))
            time = closes
    return chance
