// What the chart and the tables ask of a plan.

import { Clock } from "./clock";
import type { Changes, Mark, NoteColumn, Piece, PlanData } from "./data";
import { grouped, present, range } from "./lists";
import { named } from "./words";

export const NONE = -1;
export const LOCK_NAMES = { time: "its time", machine: "its machine", sequence: "its turn" };

export interface Order {
  job: number;
  release: number;
  start: number;
  completion: number;
  due: number | null;
  lateness: number | null;
}

export const isLate = (order: Order | undefined) => (order?.lateness ?? 0) > 0;

const notesText = (notes: NoteColumn[], place: number) =>
  notes
    .filter(([, values]) => values[place] !== null)
    .map(([heading, values]) => `${heading} ${values[place]}`)
    .join(", ");

export class Plan {
  readonly clock: Clock;
  readonly orders: Map<number, Order>;
  readonly promised: Order[];
  readonly marks: (Omit<Mark, "operations"> & { operations: Set<number> })[];
  readonly critical: Set<number>;
  /** By the step before it, each step that only marks the end of its order's last wait. */
  readonly closingWaits: Map<number, number>;
  readonly endsWait: Set<number>;
  readonly moves: Map<number, Changes["moved"][number]>;
  private readonly paused: Map<number, Piece[]>;

  constructor(readonly data: PlanData) {
    this.clock = new Clock(data.axis, data.ticksPerUnit, data.unit, data.completion);
    this.orders = new Map(
      data.orders.map(([job, release, start, completion, due]) => {
        const lateness = due === null ? null : completion - due;
        return [job, { job, release, start, completion, due, lateness }];
      }),
    );
    this.promised = [...this.orders.values()].filter((order) => order.due !== null);
    this.marks = data.marks.map((mark) => ({ ...mark, operations: new Set(mark.operations) }));
    this.critical = new Set(data.critical);
    this.closingWaits = new Map(data.closingWaits);
    this.endsWait = new Set(this.closingWaits.values());
    this.moves = new Map(data.changes?.moved.map((move) => [move[0], move]));
    this.paused = grouped(data.pausedPieces, ([operation]) => operation);
  }

  startOf = (operation: number) => this.data.start[operation];
  endOf = (operation: number) => this.data.start[operation] + this.data.duration[operation];
  workOf = (operation: number) => (this.data.work ?? this.data.duration)[operation];
  byStart = (one: number, other: number) =>
    this.startOf(one) - this.startOf(other) || this.endOf(one) - this.endOf(other);
  piecesOf = (operation: number): Piece[] =>
    this.paused.get(operation) ?? [[operation, this.startOf(operation), this.endOf(operation)]];
  orderOf = (operation: number) => this.orders.get(this.data.job[operation]) as Order;

  /** In turn. */
  operationsOf(job: number) {
    const { offsets } = this.data;
    return range(offsets[job + 1] - offsets[job], offsets[job]).sort(this.byStart);
  }

  eligibleFor(operation: number) {
    const { offsets, machines } = this.data.eligible ?? { offsets: [], machines: [] };
    return machines.slice(offsets[operation], offsets[operation + 1]);
  }

  jobLabel = (job: number) => this.data.labels.job[job];
  jobName = (job: number) => named(this.data.jobNoun, this.jobLabel(job));
  machineOf = (operation: number) => this.data.labels.machine[this.data.machine[operation]];
  machineName = (machine: number) => named("Machine", this.data.labels.machine[machine]);
  familyOf = (operation: number) => this.data.labels.family?.[this.data.family[operation]] ?? "";
  stepOf = (operation: number) =>
    this.data.labels.operation?.[operation] ??
    String(operation - this.data.offsets[this.data.job[operation]]);
  stepName = (operation: number) =>
    `${this.jobName(this.data.job[operation])}, step ${this.stepOf(operation)}`;
  notesOfJob = (job: number) => notesText(this.data.notes, job);
  notesOfStep = (operation: number) => notesText(this.data.stepNotes, operation);

  isMarked = (operation: number, ...names: string[]) =>
    this.marks.some((mark) => names.includes(mark.name) && mark.operations.has(operation));
  hasBegun = (operation: number) => this.isMarked(operation, "Finished", "Begun");

  stateOf(operation: number) {
    const { colours, locks } = this.data;
    const marks = this.marks.filter(
      (mark) => mark.colour !== colours.late && mark.operations.has(operation),
    );
    const lock = operation in locks && `Locked to ${LOCK_NAMES[locks[operation]]}`;
    return present([...marks.map((mark) => mark.name), lock]).join(", ");
  }

  movedFrom(operation: number) {
    const move = this.moves.get(operation);
    return move ? `Moved from ${named("machine", move[2])}, ${this.clock.moment(move[3])}` : "";
  }

  dueText({ due, lateness }: Order) {
    return due === null
      ? ""
      : `Due ${this.clock.closing(due)}: ${this.clock.lateness(lateness ?? 0)}`;
  }

  /** The same step in another plan, or `NONE`. */
  operationLike(operation: number, other: Plan) {
    const job = this.data.labels.job.indexOf(other.jobLabel(other.data.job[operation]));
    const steps = job === NONE ? [] : this.operationsOf(job);
    return steps.find((own) => this.stepOf(own) === other.stepOf(operation)) ?? NONE;
  }
}
