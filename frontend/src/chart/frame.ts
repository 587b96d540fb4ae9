// One picture of a chart, in pixels: on the screen, or a page of paper.

import type { Span } from "../plan/data";
import { clamp, range } from "../plan/lists";
import type { Plan } from "../plan/plan";
import type { Chart } from "./chart";
import { textWidth } from "./pen";
import type { Rows } from "./rows";
import type { Scale } from "./scale";

export const AXIS_HEIGHT = 42;
const DUE_HEIGHT = 28;
const MEASURED_NAMES = 2000;

export interface Size {
  width: number;
  height: number;
  rowHeight: number;
  /** How much of the rows lies above. */
  scroll: number;
}

export const headHeight = (rows: Rows) => AXIS_HEIGHT + (rows.hasDueLane ? DUE_HEIGHT : 0);

const widestNames = new WeakMap<Rows, number>();

function widestName(rows: Rows) {
  if (!widestNames.has(rows)) {
    const step = Math.ceil(rows.count / MEASURED_NAMES);
    const names = range(Math.ceil(rows.count / step)).map((at) => rows.name(at * step));
    widestNames.set(rows, Math.max(...names.map((name) => textWidth(name, 12, 500))));
  }
  return widestNames.get(rows) as number;
}

export class Frame implements Size {
  readonly plan: Plan;
  readonly rows: Rows;
  readonly scale: Scale;
  readonly span: Span;
  readonly width: number;
  readonly height: number;
  readonly rowHeight: number;
  readonly scroll: number;
  /** Where the bars begin. */
  readonly left: number;
  readonly top: number;
  /** The rows in view, each with its operations in view. */
  readonly visible: [row: number, operations: number[]][];
  readonly count: number;
  private readonly origin: number;
  private readonly density: number;

  constructor(
    readonly chart: Chart,
    { width, height, rowHeight, scroll }: Size,
  ) {
    [this.width, this.height, this.rowHeight, this.scroll] = [width, height, rowHeight, scroll];
    [this.plan, this.rows] = [chart.plan.value, chart.rows.value];
    [this.scale, this.span] = [chart.scale.value, chart.span.value];
    this.left = Math.round(clamp(widestName(this.rows) + 24, 56, Math.min(width * 0.26, 240)));
    this.top = headHeight(this.rows);
    this.origin = this.scale.x(this.span[0]);
    this.density = (width - this.left) / (this.scale.x(this.span[1]) - this.origin);
    const first = Math.floor(scroll / rowHeight + 1e-6);
    const end = Math.min(
      Math.ceil((scroll + height - this.top) / rowHeight - 1e-6),
      this.rows.count,
    );
    this.visible = range(Math.max(end - first, 0), first).map((row) => [
      row,
      this.rows.between(row, ...this.span),
    ]);
    this.count = this.visible.reduce((sum, [, operations]) => sum + operations.length, 0);
  }

  /** Otherwise the bars would be too thin to see. */
  get isDetailed() {
    return this.count <= this.plan.data.maxBars;
  }

  /** Far beyond the edges it is cut, since patterns and outlines fail on huge shapes. */
  x = (ticks: number) =>
    clamp(this.left + (this.scale.x(ticks) - this.origin) * this.density, -4000, this.width + 4000);

  ticksAt = (x: number) => this.scale.ticksAt(this.origin + (x - this.left) / this.density);

  /** Of the middle of a row. */
  y = (row: number) => this.top + (row + 0.5) * this.rowHeight - this.scroll;

  /** With the share of a row by which it lies below the middle. */
  rowAt = (y: number) => (y - this.top + this.scroll) / this.rowHeight - 0.5;

  isInTime = (begin: number, end: number) => end >= this.span[0] && begin <= this.span[1];
}
