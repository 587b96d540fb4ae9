// The ticks of the time axis, as `drawing/axis.py` has them.

import type { Clock } from "../plan/clock";
import type { Span } from "../plan/data";
import { range } from "../plan/lists";
import { clockText, dayText, monthText, numeral } from "../plan/words";
import type { Scale } from "./scale";

export interface Tick {
  at: number;
  text: string;
  /** Its day or its month, if that is another than the last tick's. */
  heading: string;
  /** When that begins. */
  since: number;
}

/** Those between two times that could have a tick, if each needs so much room. */
function tickTimes(clock: Clock, scale: Scale, [begin, end]: Span, room: number) {
  const { steps, anchor, clockChanges } = clock.axis;
  // Of a day that is shrunk to its shifts, a few scattered hours say less than its name.
  const isCrowded = scale.isShrunk && clock.hasDates && room > clock.day / 4;
  const least = isCrowded ? Math.max(clock.day, room) : room;
  const step = steps.find((own) => own >= least) ?? steps[steps.length - 1];
  const timesIfAhead = (ahead: number) => {
    const first = Math.ceil((begin + ahead - anchor) / step - 1e-9);
    const last = Math.floor((end + ahead - anchor) / step + 1e-9);
    return range(Math.max(last - first + 1, 0), first)
      .map((count) => anchor - ahead + count * step)
      .filter((time) => clock.aheadAt(time) === ahead);
  };
  const isDaily = clock.hasDates && step >= clock.day;
  const times = [...new Set([0, ...clockChanges.map(([, ahead]) => ahead)])]
    .flatMap(timesIfAhead)
    .sort((one, other) => one - other)
    .filter((time) => isDaily || scale.isOpen(time * clock.ticksPerUnit));
  return { times, isDaily };
}

const beginningOf = (date: Date, isOfMonth: boolean) =>
  new Date(Date.UTC(date.getUTCFullYear(), date.getUTCMonth(), isOfMonth ? 1 : date.getUTCDate()));

export function ticksOf(clock: Clock, scale: Scale, [from, to]: Span, pixels: number): Tick[] {
  const digits = numeral(Math.round(clock.units(to))).length;
  const room = ((scale.x(to) - scale.x(from)) / pixels) * (clock.hasDates ? 54 : 44 + 7 * digits);
  const span: Span = [clock.units(from), clock.units(to)];
  const { times, isDaily } = tickTimes(clock, scale, span, clock.units(room));
  // From the right, so that a Monday keeps its place after a shrunk weekend.
  const kept: number[] = [];
  for (const at of times.map((time) => time * clock.ticksPerUnit).reverse()) {
    if (!kept.length || scale.x(kept[0]) - scale.x(at) > 0.9 * room) kept.unshift(at);
  }
  if (!clock.hasDates) {
    const text = (time: number) => (clock.axis.clock ? clock.number(time) : numeral(time));
    const { title } = clock.axis;
    return kept.map((at, place) => ({
      at,
      text: text(clock.units(at)),
      heading: place ? "" : title,
      since: -Infinity,
    }));
  }
  const dates = kept.map((at) => clock.dateAt(at));
  const withSeconds = dates.some((date) => date.getUTCSeconds());
  const headings = dates.map((date) =>
    isDaily ? `${monthText(date)} ${date.getUTCFullYear()}` : `${dayText(date)} ${monthText(date)}`,
  );
  return kept.map((at, place) => ({
    at,
    text: isDaily ? dayText(dates[place]) : clockText(dates[place], withSeconds),
    heading: headings[place] === headings[place - 1] ? "" : headings[place],
    since: clock.ticksAt(beginningOf(dates[place], isDaily)),
  }));
}
