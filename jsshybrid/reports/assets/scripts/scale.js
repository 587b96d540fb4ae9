// Where a time lies in the Gantt chart, and the ticks of its axis, as `drawing/axis.py` has them.
// The x is in the input's unit, unless the time in which no machine works is shrunk.

const SHRUNK_SHARE = 1 / 12;

// Each has its `begin` and `end`, and all the time off `before` it, in ticks.
const closures = [];
for (const [begin, end] of data.closures) {
  const last = closures.at(-1);
  closures.push({ begin, end, before: last ? last.before + last.end - last.begin : 0 });
}

let isShrunk = false;

function lastClosure(hasBegun) {
  let [low, high] = [0, isShrunk ? closures.length : 0];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (hasBegun(closures[middle])) low = middle + 1;
    else high = middle;
  }
  return closures[low - 1];
}

function xOf(ticks) {
  const closure = isShrunk && lastClosure(({ begin }) => begin <= ticks);
  const off = closure ? closure.before + Math.min(ticks, closure.end) - closure.begin : 0;
  return units(ticks - off * (1 - SHRUNK_SHARE));
}

function ticksAt(x) {
  const closure = lastClosure(({ begin }) => xOf(begin) <= x);
  if (!closure) return x * data.ticksPerUnit;
  const past = (x - xOf(closure.end)) * data.ticksPerUnit;
  return closure.end + (past < 0 ? past / SHRUNK_SHARE : past);
}

function dateLines(dates) {
  if (dates.every((date) => clockText(date) === "00:00")) {
    return dates.map((date) => [dayText(date), `${monthText(date)} ${date.getUTCFullYear()}`]);
  }
  const withSeconds = dates.some((date) => date.getUTCSeconds());
  return dates.map((date) => [clockText(date, withSeconds), `${dayText(date)} ${monthText(date)}`]);
}

function tickTexts(times) {
  if (timeAxis.clock) return times.map(numberText);
  if (!hasDates)
    return times.map((time) => time.toLocaleString("en", { maximumSignificantDigits: 15 }));
  const lines = dateLines(times.map(dateAt));
  const changes = lines.map(([, coarse], at) => coarse !== lines[at - 1]?.[1]);
  if (changes[1] && !changes[2]) changes[0] = false;
  return lines.map(([fine, coarse], at) => `${changes[at] ? `<b>${coarse}</b>` : " "}<br>${fine}`);
}

// The times between `begin` and `end` that could have a tick, if each needs so much room.
function tickTimes(begin, end, room) {
  const { steps, anchor } = timeAxis;
  // Of a day that is shrunk to its shifts, a few scattered hours say less than its name.
  const least = isShrunk && hasDates && room > ONE_DAY / 8 ? Math.max(ONE_DAY, 2 * room) : room;
  const step = steps.find((step) => step >= least) ?? steps.at(-1);
  const timesIfAhead = (ahead) => {
    const first = Math.ceil((begin + ahead - anchor) / step - 1e-9);
    const last = Math.floor((end + ahead - anchor) / step + 1e-9);
    return range(last - first + 1, first)
      .map((count) => anchor - ahead + count * step)
      .filter((time) => aheadAt(time) === ahead);
  };
  const isOpen = (ticks) => !(lastClosure(({ begin }) => begin <= ticks)?.end > ticks);
  return [...new Set([0, ...timeAxis.clockChanges.map(([, ahead]) => ahead)])]
    .flatMap(timesIfAhead)
    .sort((one, other) => one - other)
    .filter((time) => (hasDates && step >= ONE_DAY) || isOpen(time * data.ticksPerUnit));
}

function timeTicks(xs, pixels) {
  const [begin, end] = xs.map((x) => units(ticksAt(x)));
  const room =
    ((xs[1] - xs[0]) / pixels) * (hasDates ? 54 : 44 + 7 * numeral(Math.round(end)).length);
  const placeOfTime = (time) => xOf(time * data.ticksPerUnit);
  // From the right, so that a Monday keeps its place after a shrunk weekend.
  const times = [];
  for (const time of tickTimes(begin, end, room).reverse()) {
    if (!times.length || placeOfTime(times[0]) - placeOfTime(time) > 0.9 * room)
      times.unshift(time);
  }
  return { tickvals: times.map(placeOfTime), ticktext: tickTexts(times) };
}
