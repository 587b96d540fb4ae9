// Mouse, pen and fingers on a chart. Up and down they leave to the browser, which scrolls.

import { signal } from "@preact/signals";
import { clamp } from "../plan/lists";
import { NONE } from "../plan/plan";
import type { Chart, Editor } from "./chart";
import type { Frame } from "./frame";
import { type Thing, thingAt } from "./things";

const CLICK_PIXELS = 5;
const MAGNET_PIXELS = 6;
const EDGE_PIXELS = 24;
const ROUND_MINUTES = [1, 5, 15, 30, 60];

interface Point {
  x: number;
  y: number;
}

interface Press extends Point {
  thing?: Thing;
  kind: "pan" | "zoom" | "move" | "spent";
  hasMoved: boolean;
}

/** The shortest round time that is at least so many pixels long, in ticks. */
export function roundStep(frame: Frame, pixels: number) {
  const { scale, span, width, left, plan } = frame;
  const least = ((scale.x(span[1]) - scale.x(span[0])) / (width - left)) * pixels;
  const steps = ROUND_MINUTES.map((minutes) => plan.clock.ticksIn(60 * minutes));
  return steps.find((step) => step >= least) ?? steps[steps.length - 1];
}

/** To its own old start, to the end of another step, or to a round time of day. */
function snapped(frame: Frame, operation: number, row: number, x: number) {
  const { plan, rows } = frame;
  const near = rows.between(
    row,
    frame.ticksAt(x - MAGNET_PIXELS),
    frame.ticksAt(x + MAGNET_PIXELS),
  );
  const edges = [
    plan.startOf(operation),
    ...near.filter((own) => own !== operation).map(plan.endOf),
  ];
  const step = roundStep(frame, 3);
  const anchor = plan.clock.axis.anchor * plan.clock.ticksPerUnit;
  const round = anchor + Math.round((frame.ticksAt(x) - anchor) / step) * step;
  return edges.find((edge) => Math.abs(frame.x(edge) - x) <= MAGNET_PIXELS) ?? round;
}

export class Gestures {
  readonly tooltip = signal<(Point & { lines: string[] }) | null>(null);
  /** The pixels between which a drag will zoom. */
  readonly band = signal<[number, number] | null>(null);
  readonly isHolding = signal(false);
  private readonly pointers = new Map<number, Point>();
  private press: Press | null = null;
  /** How far right of its start a step was taken hold of. */
  private grip = 0;

  constructor(
    private readonly canvas: HTMLCanvasElement,
    private readonly chart: Chart,
    private readonly frame: () => Frame,
    private readonly drags: "pan" | "zoom",
    private readonly editor?: Editor,
  ) {}

  listen(until: AbortSignal) {
    const [{ canvas }, options] = [this, { signal: until, passive: false }];
    canvas.addEventListener("pointerdown", (event) => this.down(event), options);
    canvas.addEventListener("pointermove", (event) => this.move(event), options);
    canvas.addEventListener("pointerup", (event) => this.up(event), options);
    canvas.addEventListener("pointercancel", (event) => this.up(event), options);
    canvas.addEventListener("pointerleave", () => (this.tooltip.value = null), options);
    canvas.addEventListener("wheel", (event) => this.wheel(event), options);
    canvas.addEventListener("dblclick", (event) => this.doubleClick(event), options);
    // A finger that holds a step, or one of two, must not scroll.
    const isOurs = () => this.press?.kind === "move" || this.pointers.size > 1;
    canvas.addEventListener("touchmove", (event) => isOurs() && event.preventDefault(), options);
  }

  private pointOf({ clientX, clientY }: MouseEvent): Point {
    const box = this.canvas.getBoundingClientRect();
    return { x: clientX - box.left, y: clientY - box.top };
  }

  private down(event: PointerEvent) {
    if (event.button !== 0) return;
    const [point, frame] = [this.pointOf(event), this.frame()];
    this.canvas.setPointerCapture(event.pointerId);
    this.pointers.set(event.pointerId, point);
    this.tooltip.value = null;
    if (this.press) {
      if (this.press.kind !== "move") this.press = { ...point, kind: "spent", hasMoved: true };
      return;
    }
    const [thing, isTouch] = [thingAt(frame, point.x, point.y), event.pointerType === "touch"];
    const operation = thing?.isBar ? (thing.operation ?? NONE) : NONE;
    // A finger moves only the step that it has tapped before, so that it can pan a full chart.
    const takes = operation !== NONE && (!isTouch || operation === this.chart.step.value);
    const zooms = !isTouch && (this.drags === "zoom") !== event.shiftKey;
    const kind = zooms ? "zoom" : takes && this.editor?.canMove(operation) ? "move" : "pan";
    this.press = { ...point, thing, kind, hasMoved: false };
    if (kind === "move") this.grip = point.x - frame.x(frame.plan.startOf(operation));
  }

  private move(event: PointerEvent) {
    const [point, last, frame] = [
      this.pointOf(event),
      this.pointers.get(event.pointerId),
      this.frame(),
    ];
    const { press } = this;
    if (!press || !last) return this.hover(event, point);
    press.hasMoved ||= Math.hypot(point.x - press.x, point.y - press.y) > CLICK_PIXELS;
    if (!press.hasMoved) return;
    const room = frame.width - frame.left;
    const other = [...this.pointers].find(([id]) => id !== event.pointerId)?.[1];
    this.pointers.set(event.pointerId, point);
    if (press.kind === "move") this.drag(press, point);
    else if (other) {
      const apart = (own: Point) => Math.max(Math.abs(own.x - other.x), 30);
      this.chart.zoom(apart(last) / apart(point), (other.x - frame.left) / room);
    } else if (press.kind === "zoom") {
      const [from, to] = [press.x, point.x].map((x) => clamp(x, frame.left, frame.width));
      this.band.value = [Math.min(from, to), Math.max(from, to)];
    } else this.chart.pan((last.x - point.x) / room);
  }

  private hover(event: PointerEvent, { x, y }: Point) {
    const thing = event.pointerType === "touch" ? undefined : thingAt(this.frame(), x, y);
    const takes = thing?.isBar && this.editor?.canMove(thing.operation ?? NONE);
    this.canvas.style.cursor = takes ? "grab" : thing?.job === undefined ? "" : "pointer";
    const isShown = thing && !this.chart.ghost.value;
    this.tooltip.value = isShown
      ? { lines: thing.lines, x: event.clientX, y: event.clientY }
      : null;
  }

  private drag(press: Press, { x, y }: Point) {
    const operation = press.thing?.operation ?? NONE;
    // Escape has let go of it.
    if (this.isHolding.value && !this.chart.ghost.value) return;
    const edge = this.frame();
    if (x > edge.width - EDGE_PIXELS || x < edge.left) this.chart.pan(x < edge.left ? -0.02 : 0.02);
    const frame = this.frame();
    const pointed = clamp(
      Math.round(frame.rowAt(Math.max(y, frame.top + 1))),
      0,
      frame.rows.count - 1,
    );
    const row = frame.rows.kind === "job" ? frame.rows.of[operation] : pointed;
    this.isHolding.value = true;
    this.canvas.style.cursor = "grabbing";
    this.editor?.drag({ operation, row, start: snapped(frame, operation, row, x - this.grip) });
  }

  private up(event: PointerEvent) {
    this.pointers.delete(event.pointerId);
    const [{ press, chart }, band, frame] = [this, this.band.value, this.frame()];
    if (!press || this.pointers.size) return;
    this.press = this.band.value = null;
    this.isHolding.value = false;
    this.canvas.style.cursor = "";
    const isMove = press.kind === "move" && press.hasMoved;
    if (event.type === "pointercancel") return isMove && this.editor?.cancel();
    if (isMove) this.editor?.drop();
    else if (band && band[1] - band[0] > CLICK_PIXELS) {
      const [left, right] = band.map((x) => frame.scale.x(frame.ticksAt(x)));
      chart.showXs(left, right);
    } else if (!press.hasMoved && !chart.ghost.value) {
      chart.choose(press.thing?.job ?? NONE, press.thing?.operation);
    }
  }

  private doubleClick(event: MouseEvent) {
    const { x, y } = this.pointOf(event);
    if (thingAt(this.frame(), x, y)?.job === undefined || !this.editor) this.chart.showAll();
  }

  private wheel(event: WheelEvent) {
    const { left, width } = this.frame();
    const unit = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30;
    const across = event.shiftKey ? event.deltaX || event.deltaY : event.deltaX;
    this.tooltip.value = null;
    if (event.ctrlKey || event.metaKey) {
      const factor = Math.exp(clamp(unit * event.deltaY, -30, 30) / 100);
      this.chart.zoom(factor, (this.pointOf(event).x - left) / (width - left));
    } else if (event.shiftKey || Math.abs(across) > Math.abs(event.deltaY)) {
      this.chart.pan((unit * across) / (width - left));
    } else return;
    event.preventDefault();
  }
}
