// The rows of a chart, and what each holds. Looking into one takes a search and not a pass.

import type { Piece, RowKind } from "../plan/data";
import { countWhile, grouped, range } from "../plan/lists";
import type { Plan } from "../plan/plan";

interface Queue {
  operations: number[];
  longest: number;
}

export class Rows {
  readonly count: number;
  /** By operation. */
  readonly of: number[];
  readonly duties: Map<number, Piece[]>;
  readonly changeovers: Map<number, Piece[]>;
  private readonly members: Map<number, number[]>;
  private readonly queues = new Map<number, Queue>();

  constructor(
    private readonly plan: Plan,
    readonly kind: RowKind,
  ) {
    const { data } = plan;
    const isByJob = kind === "job";
    this.count = (isByJob ? data.labels.job : data.placeNames).length;
    this.of = isByJob ? data.job : (data.place ?? data.machine);
    this.members = grouped(range(this.of.length), (operation) => this.of[operation]);
    const rowOf = (piece: Piece) => piece[3] ?? this.of[piece[0]];
    this.duties = grouped(isByJob ? [] : data.duties, rowOf);
    this.changeovers = grouped(isByJob ? [] : data.changeovers, rowOf);
  }

  get hasDueLane() {
    return this.kind === "machine" && this.plan.promised.length > 0;
  }

  name = (row: number) =>
    this.kind === "job" ? this.plan.jobName(row) : this.plan.data.placeNames[row];

  /** A person or a tool has none. */
  machineIn = (row: number): number | undefined =>
    this.kind === "job" ? undefined : this.plan.data.placeMachines[row];

  /** Where an operation would stand on a machine. */
  rowOn(operation: number, machine: number) {
    const { data } = this.plan;
    const stays = this.kind === "job" || data.machine[operation] === machine;
    return stays ? this.of[operation] : data.placeMachines.indexOf(machine);
  }

  /** In turn. */
  all = (row: number) => this.queue(row).operations;

  between(row: number, from: number, to: number) {
    const { operations, longest } = this.queue(row);
    const { startOf, endOf } = this.plan;
    const first = countWhile(operations, (own) => startOf(own) < from - longest);
    const end = countWhile(operations, (own) => startOf(own) <= to);
    return operations.slice(first, end).filter((own) => endOf(own) >= from);
  }

  private queue(row: number) {
    let queue = this.queues.get(row);
    if (!queue) {
      const operations = (this.members.get(row) ?? []).sort(this.plan.byStart);
      const { duration } = this.plan.data;
      const longest = operations.reduce((most, own) => Math.max(most, duration[own]), 0);
      queue = { operations, longest };
      this.queues.set(row, queue);
    }
    return queue;
  }
}
