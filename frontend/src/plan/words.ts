// Numbers and dates in words, as `reports/text.py` has them.
// A Date stands for the plant's wall clock. It is counted as if in UTC, which never changes.

export const SECONDS_IN = { d: 86400, h: 3600, min: 60, s: 1 };
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const numerals = new Intl.NumberFormat("en", { maximumSignificantDigits: 15 });

export const numeral = (count: number) => numerals.format(count);
export const counted = (count: number, noun: string) =>
  `${numeral(count)} ${noun}${count === 1 ? "" : "s"}`;
export const percent = (share: number) => `${Math.round(100 * share)}%`;
export const capitalised = (text: string) => text.charAt(0).toUpperCase() + text.slice(1);

/** A label that speaks for itself, or a number with its noun. */
export const named = (noun: string, label: string) =>
  /\p{L}/u.test(label) ? label : `${noun} ${label}`;

/** Its middle is left out, since labels that begin alike differ at the end. */
export function shortened(label: string, length = 28) {
  if (label.length <= length) return label;
  const letters = [...label];
  const tail = Math.floor(length / 3);
  if (letters.length > length) letters.splice(length - tail - 1, letters.length - length + 1, "…");
  return letters.join("");
}

export const wallDate = (iso: string) => new Date(iso.includes("T") ? `${iso}Z` : iso);
export const isoText = (date: Date) => date.toISOString().slice(0, -5);
export const dayText = (date: Date) => `${WEEKDAYS[date.getUTCDay()]} ${date.getUTCDate()}`;
export const monthText = (date: Date) => MONTHS[date.getUTCMonth()];
export const clockText = (date: Date, withSeconds = date.getUTCSeconds() > 0) =>
  date.toISOString().slice(-13, withSeconds ? -5 : -8);

/** The year is left out while it is the usual one. */
export function dateText(date: Date, usualYear: number) {
  const year = date.getUTCFullYear();
  return `${dayText(date)} ${monthText(date)}${year === usualYear ? "" : ` ${year}`}`;
}

/** What `isClosing` has midnight as 24:00 of the day that it ends, as befits a due date. */
export function momentText(date: Date, usualYear: number, isClosing = false) {
  const time = clockText(date);
  if (isClosing && time === "00:00") return `${dateText(new Date(+date - 1), usualYear)} 24:00`;
  return `${dateText(date, usualYear)} ${time}`;
}

/** With at most so many parts, as in 2 d 3 h. */
export function lengthText(length: number, most = 4) {
  const parts = [];
  let seconds = Math.round(length);
  for (const [unit, size] of Object.entries(SECONDS_IN)) {
    if (seconds >= size * (unit === "d" ? 2 : 1)) {
      parts.push(`${numeral(Math.floor(seconds / size))} ${unit}`);
      seconds %= size;
    }
  }
  return parts.slice(0, most).join(" ") || "0 h";
}
