// Times in words, as `text.py` has them.
// Dates are the plant's wall clock. What it shows is counted as if in UTC, which never changes.

const timeAxis = data.axis;
const hasDates = timeAxis.origin !== null;
const SECONDS_IN = { d: 86400, h: 3600, min: 60, s: 1 };
const ONE_DAY = SECONDS_IN.d / timeAxis.secondsPerUnit;
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

const units = (ticks) => ticks / data.ticksPerUnit;
const secondsIn = (time) => Math.round(time * timeAxis.secondsPerUnit);
// Between the time that has passed and the time that the wall clock shows, as `zones.py` has them.
const aheadAt = (time) =>
  timeAxis.clockChanges.findLast(([since]) => secondsIn(since) <= secondsIn(time))?.[1] ?? 0;
const shownAt = (time) => time + aheadAt(time);
const passedAt = (shown) =>
  timeAxis.clockChanges.reduce(
    (time, [since, ahead]) => (time >= since ? Math.max(shown - ahead, since) : time),
    shown,
  );
const dateAt = (time) =>
  new Date(Date.parse(`${timeAxis.origin}Z`) + 1000 * secondsIn(shownAt(time)));
const twoDigits = (value) => String(Math.floor(value) % 60).padStart(2, "0");
const dayText = (date) => `${WEEKDAYS[date.getUTCDay()]} ${date.getUTCDate()}`;
const monthText = (date) => MONTHS[date.getUTCMonth()];
const clockText = (date, withSeconds = date.getUTCSeconds()) =>
  date.toISOString().slice(-13, withSeconds ? -5 : -8);

function numberText(time) {
  if (!timeAxis.clock) return String(time);
  const seconds = Math.abs(Math.round(time * 3600));
  const text = `${time < 0 ? "-" : ""}${Math.floor(seconds / 3600)}:${twoDigits(seconds / 60)}`;
  return seconds % 60 ? `${text}:${twoDigits(seconds)}` : text;
}

const amountText = (ticks) => numberText(units(ticks)) + (data.unit ? ` ${data.unit}` : "");

function spanText(ticks) {
  let seconds = secondsIn(units(ticks));
  const isLong = ["s", "min"].includes(data.unit) && seconds >= 2 * SECONDS_IN.d;
  if (!(hasDates || isLong) || seconds <= 0) return amountText(ticks);
  const parts = [];
  for (const [unit, size] of Object.entries(SECONDS_IN)) {
    if (seconds >= size * (unit === "d" ? 2 : 1)) {
      parts.push(`${Math.floor(seconds / size)} ${unit}`);
      seconds %= size;
    }
  }
  return parts.join(" ");
}

// The year is left out while it is that of the plan's end, which the headline gives.
function dateText(date) {
  const isUsual = date.getUTCFullYear() === dateAt(units(data.completion)).getUTCFullYear();
  return `${dayText(date)} ${monthText(date)}${isUsual ? "" : ` ${date.getUTCFullYear()}`}`;
}

function momentText(ticks) {
  const date = dateAt(units(ticks));
  return hasDates && !isNaN(date) ? `${dateText(date)} ${clockText(date)}` : amountText(ticks);
}

// Midnight is 24:00 of the day that it ends, as befits a due date.
function closingText(ticks) {
  const text = momentText(ticks);
  const isMidnight = hasDates && text.endsWith(" 00:00");
  return isMidnight ? `${dateText(new Date(dateAt(units(ticks)) - 1))} 24:00` : text;
}

const periodText = (begin, end) => `${momentText(begin)} to ${closingText(end)}`;
