// A plan's ticks as times and dates. A `time` is in the input's unit.

import type { Axis } from "./data";
import { dateText, lengthText, momentText, SECONDS_IN, wallDate } from "./words";

const twoDigits = (value: number) => String(Math.floor(value) % 60).padStart(2, "0");

export class Clock {
  readonly hasDates: boolean;
  /** In the input's unit. */
  readonly day: number;
  readonly year: number;
  private readonly origin: number;

  constructor(
    readonly axis: Axis,
    readonly ticksPerUnit: number,
    readonly unit: string | null,
    completion: number,
  ) {
    this.hasDates = axis.origin !== null;
    this.origin = +wallDate(axis.origin ?? "");
    this.day = SECONDS_IN.d / axis.secondsPerUnit;
    this.year = this.dateAt(completion).getUTCFullYear();
  }

  units = (ticks: number) => ticks / this.ticksPerUnit;
  seconds = (ticks: number) => this.secondsIn(this.units(ticks));
  ticksIn = (seconds: number) => (seconds / this.axis.secondsPerUnit) * this.ticksPerUnit;

  // Between the time that has passed and the time that the wall clock shows, as in `zones.py`.
  aheadAt(time: number) {
    const seconds = this.secondsIn(time);
    return this.axis.clockChanges.findLast(([since]) => this.secondsIn(since) <= seconds)?.[1] ?? 0;
  }

  shownAt = (ticks: number) => this.units(ticks) + this.aheadAt(this.units(ticks));

  ticksShowing(shown: number) {
    const passed = this.axis.clockChanges.reduce(
      (time, [since, ahead]) => (time >= since ? Math.max(shown - ahead, since) : time),
      shown,
    );
    return passed * this.ticksPerUnit;
  }

  dateAt(ticks: number) {
    return new Date(this.origin + 1000 * this.secondsIn(this.shownAt(ticks)));
  }

  ticksAt = (date: Date) =>
    this.ticksShowing((+date - this.origin) / 1000 / this.axis.secondsPerUnit);

  number(time: number) {
    if (!this.axis.clock) return String(time);
    const seconds = Math.abs(Math.round(time * 3600));
    const text = `${time < 0 ? "-" : ""}${Math.floor(seconds / 3600)}:${twoDigits(seconds / 60)}`;
    return seconds % 60 ? `${text}:${twoDigits(seconds)}` : text;
  }

  amount = (ticks: number) => this.number(this.units(ticks)) + (this.unit ? ` ${this.unit}` : "");

  span = (ticks: number) => {
    const seconds = this.seconds(ticks);
    const isLong = (this.unit === "s" || this.unit === "min") && seconds >= 2 * SECONDS_IN.d;
    return (this.hasDates || isLong) && seconds > 0 ? lengthText(seconds) : this.amount(ticks);
  };

  date = (date: Date) => dateText(date, this.year);
  moment = (ticks: number) => this.worded(ticks, false);
  closing = (ticks: number) => this.worded(ticks, true);
  period = (begin: number, end: number) => `${this.moment(begin)} to ${this.closing(end)}`;
  shift = (ticks: number) => `${this.span(Math.abs(ticks))} ${ticks > 0 ? "later" : "earlier"}`;

  lateness = (ticks: number) =>
    ticks ? `${this.span(Math.abs(ticks))} ${ticks > 0 ? "late" : "early"}` : "just on time";

  private worded(ticks: number, isClosing: boolean) {
    const date = this.dateAt(ticks);
    return Number.isNaN(+date) ? this.amount(ticks) : momentText(date, this.year, isClosing);
  }

  private secondsIn(time: number) {
    return Math.round(time * this.axis.secondsPerUnit);
  }
}
