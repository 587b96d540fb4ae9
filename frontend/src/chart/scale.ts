// Where a time lies along the chart. An `x` is in ticks too, but the time off may be shrunk.

import type { Span } from "../plan/data";
import { countWhile } from "../plan/lists";

const SHRUNK_SHARE = 1 / 12;

export class Scale {
  /** Each with all the time off `before` it. */
  private readonly closures: { begin: number; end: number; before: number }[] = [];

  constructor(closures: Span[]) {
    for (const [begin, end] of closures) {
      const last = this.closures.at(-1);
      this.closures.push({ begin, end, before: last ? last.before + last.end - last.begin : 0 });
    }
  }

  get isShrunk() {
    return this.closures.length > 0;
  }

  x = (ticks: number) => {
    const closure = this.isShrunk && this.closureFrom(ticks);
    const off = closure ? closure.before + Math.min(ticks, closure.end) - closure.begin : 0;
    return ticks - off * (1 - SHRUNK_SHARE);
  };

  ticksAt = (x: number) => {
    const closure = this.closures[countWhile(this.closures, ({ begin }) => this.x(begin) <= x) - 1];
    if (!closure) return x;
    const past = x - this.x(closure.end);
    return closure.end + (past < 0 ? past / SHRUNK_SHARE : past);
  };

  isOpen = (ticks: number) => !(this.closureFrom(ticks)?.end > ticks);

  private closureFrom(ticks: number) {
    return this.closures[countWhile(this.closures, ({ begin }) => begin <= ticks) - 1];
  }
}
