// What a Gantt chart shows just now, and the ways to change that.

import { batch, computed, type Signal, signal } from "@preact/signals";
import type { Piece, RowKind, Span } from "../plan/data";
import { clamp } from "../plan/lists";
import { NONE, type Plan } from "../plan/plan";
import { Rows } from "./rows";
import { Scale } from "./scale";

/** A step where the pointer or the keys hold it. */
export interface Ghost {
  operation: number;
  row: number;
  start: number;
}

/** Where the steps would be after a move. */
export type Sketch = Map<number, { machine: number; pieces: Piece[] }>;

/** What a chart can do if its plan may be changed. */
export interface Editor {
  canMove(operation: number): boolean;
  drag(ghost: Ghost): void;
  drop(): void;
  cancel(): void;
  /** Whether it has dealt with the key. */
  press(event: KeyboardEvent): boolean;
}

export class Chart {
  readonly plan: Signal<Plan>;
  readonly by: Signal<RowKind>;
  readonly span: Signal<Span>;
  readonly showsCritical: Signal<boolean>;
  readonly isShrunk = signal(false);
  readonly coloursLateness = signal(false);
  readonly job = signal(NONE);
  readonly step = signal(NONE);
  /** The time at which "Now" stands, if that is not the replanning's. */
  readonly now = signal<number | null>(null);
  readonly ghost = signal<Ghost | null>(null);
  readonly sketch = signal<Sketch | null>(null);
  /** The operation that is to be scrolled into view. */
  readonly wanted = signal<{ operation: number } | null>(null);
  readonly rows = computed(() => new Rows(this.plan.value, this.by.value));
  readonly scale = computed(
    () => new Scale(this.isShrunk.value ? this.plan.value.data.closures : []),
  );
  /** The share of its width, at the right, that a panel covers once an order is chosen. */
  covered = 0;
  /** While a whole day or week is shown, the buttons turn to the next whole one. */
  private days: { begin: number; count: number; span: Span } | null = null;

  constructor(plan: Plan, by: RowKind = "machine") {
    this.plan = signal(plan);
    this.by = signal(by);
    this.span = signal(this.whole());
    this.showsCritical = signal(plan.data.showsCritical);
  }

  /** Another plan of the same plant. The times in view and the chosen order stay. */
  show(plan: Plan) {
    const old = this.plan.value;
    const [from, to] = this.span.value.map((ticks) => plan.clock.ticksAt(old.clock.dateAt(ticks)));
    batch(() => {
      this.plan.value = plan;
      this.span.value = from < plan.data.end && to > plan.data.begin ? [from, to] : this.whole();
      this.job.value = plan.data.labels.job.indexOf(old.jobLabel(this.job.value));
      this.step.value = this.step.value === NONE ? NONE : plan.operationLike(this.step.value, old);
      this.ghost.value = this.sketch.value = this.wanted.value = null;
    });
  }

  whole(): Span {
    const { begin, end } = this.plan.value.data;
    return [begin, end + 0.008 * (end - begin)];
  }

  showAll() {
    this.span.value = this.whole();
  }

  /** Some of the plan stays in view. */
  showXs(left: number, right: number) {
    const [{ x, ticksAt }, { clock }] = [this.scale.value, this.plan.value];
    const [first, last] = this.whole().map(x);
    const length = Math.max(right - left, 4 * clock.axis.steps[0] * clock.ticksPerUnit);
    const from = clamp(left, first - 0.05 * length, Math.max(last - 0.5 * length, first));
    this.span.value = [ticksAt(from), ticksAt(from + length)];
  }

  /** The time at that share of the width stays where it is. */
  zoom(factor: number, share = 0.5) {
    const [left, right] = this.span.value.map(this.scale.value.x);
    const [first, last] = this.whole().map(this.scale.value.x);
    const [length, pivot] = [(right - left) * factor, left + share * (right - left)];
    if (factor > 1 && length >= last - first) this.showAll();
    else this.showXs(pivot - share * length, pivot + (1 - share) * length);
  }

  /** By so many times its width. */
  pan(share: number) {
    const [left, right] = this.span.value.map(this.scale.value.x);
    this.showXs(left + share * (right - left), right + share * (right - left));
  }

  /** The day or the week of now if that is in view, and otherwise of the first work in view. */
  showDays(count: number) {
    const [{ data, clock, endOf }, [from, to]] = [this.plan.value, this.span.value];
    const first = data.start.reduce((t, own, at) => (endOf(at) > from ? Math.min(t, own) : t), to);
    const now = this.now.value ?? data.changes?.now ?? -Infinity;
    this.showDaysAround(
      clock.shownAt(from <= now && now <= to ? now : Math.max(first, from)),
      count,
    );
  }

  turnPage(direction: number) {
    if (this.days?.span !== this.span.value) return this.pan(direction);
    const [{ data, clock }, { begin, count }] = [this.plan.value, this.days];
    const next = begin + direction * count * clock.day;
    const [from, to] = [next, next + count * clock.day].map((time) => clock.ticksShowing(time));
    this.showDaysAround(from < data.end && to > data.begin ? next : begin, count);
  }

  choose(job: number, step = NONE) {
    batch(() => {
      this.job.value = this.plan.value.orders.has(job) ? job : NONE;
      this.step.value = step;
    });
  }

  /** Chooses a job, with all its work in view, and its due date if the chart reaches that. */
  showJob(job: number) {
    const plan = this.plan.value;
    const order = plan.orders.get(job);
    if (!order) return;
    const due = clamp(order.due ?? order.start, plan.data.begin, plan.data.end);
    const times = [Math.min(order.start, due), Math.max(order.completion, due)];
    const [left, right] = times.map(this.scale.value.x);
    batch(() => {
      const length = (1.2 * (right - left)) / (1 - this.covered);
      this.showXs(left - (right - left) / 10, left - (right - left) / 10 + length);
      this.choose(job);
      this.wanted.value = { operation: plan.operationsOf(job)[0] };
    });
  }

  showStep(operation: number) {
    const plan = this.plan.value;
    batch(() => {
      this.reach(plan.startOf(operation));
      this.choose(plan.data.job[operation], operation);
      this.wanted.value = { operation };
    });
  }

  /** Moves the view only if the time is out of it, or nearly. */
  reach(ticks: number) {
    const [left, right, x] = [...this.span.value, ticks].map(this.scale.value.x);
    const share = (x - left) / (right - left);
    if (share < 0 || share > 0.92) this.pan(share - 0.3);
  }

  setRows(by: RowKind) {
    const [job, step] = [this.job.value, this.step.value];
    batch(() => {
      this.by.value = by;
      if (job === NONE) return;
      this.wanted.value = {
        operation: step === NONE ? this.plan.value.operationsOf(job)[0] : step,
      };
    });
  }

  private showDaysAround(shown: number, count: number) {
    const { clock } = this.plan.value;
    const [{ anchor }, length] = [clock.axis, count * clock.day];
    const begin = anchor + Math.floor((shown - anchor) / length + 1e-9) * length;
    this.span.value = [clock.ticksShowing(begin), clock.ticksShowing(begin + length)];
    this.days = { begin, count, span: this.span.value };
  }
}
