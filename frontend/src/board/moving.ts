// Moving and locking steps. A move is tried out on the server until the planner keeps it.

import { batch, signal } from "@preact/signals";
import type { Chart, Editor, Ghost, Sketch } from "../chart/chart";
import type { MoveKind, Piece } from "../plan/data";
import { grouped } from "../plan/lists";
import { NONE, type Plan } from "../plan/plan";
import { isoText } from "../plan/words";
import { ask, type Figures } from "./api";
import { isCurrent, shown } from "./draft";
import { change, isBusy, messageOf } from "./store";

const NUDGE_MINUTES = { usual: 30, fine: 5 };

export interface Effect {
  start: string;
  obstacle: string | null;
  moved_steps: number;
  figures: Figures;
  drawing: {
    steps: [operation: number, machine: number, start: number, end: number][];
    pieces: Piece[];
    completions: [job: number, ticks: number][];
  };
}

export type Trial = { ghost: Ghost; effect?: Effect; refusal?: string };

const stepOf = (plan: Plan, operation: number) => ({
  order: plan.jobLabel(plan.data.job[operation]),
  step: plan.stepOf(operation),
});

function sketchOf({ drawing }: Effect): Sketch {
  const pieces = grouped(drawing.pieces, ([operation]) => operation);
  return new Map(
    drawing.steps.map(([own, machine, start, end]) => [
      own,
      { machine, pieces: pieces.get(own) ?? [[own, start, end]] },
    ]),
  );
}

export class Mover implements Editor {
  /** The server's last answer. */
  readonly trial = signal<Trial | null>(null);
  readonly isDropped = signal(false);
  readonly locks = signal(true);
  private asking: Promise<void> | null = null;

  constructor(private readonly chart: Chart) {}

  get isReady() {
    return isCurrent.value && !isBusy.value;
  }

  canMove(operation: number) {
    const plan = this.chart.plan.value;
    return this.isReady && !plan.endsWait.has(operation);
  }

  drag(ghost: Ghost) {
    const { ghost: last, plan } = this.chart;
    if (
      last.value?.operation === ghost.operation &&
      last.value.row === ghost.row &&
      last.value.start === ghost.start
    )
      return;
    batch(() => {
      if (last.value?.operation !== ghost.operation)
        this.trial.value = this.chart.sketch.value = null;
      this.chart.choose(plan.value.data.job[ghost.operation], ghost.operation);
      last.value = ghost;
      this.isDropped.value = false;
    });
    this.asking ??= this.tryOut().finally(() => (this.asking = null));
  }

  drop() {
    this.isDropped.value = true;
  }

  /** By a key or a form. */
  place(ghost: Ghost) {
    this.drag(ghost);
    this.drop();
    this.chart.reach(ghost.start);
    this.chart.wanted.value = { operation: ghost.operation };
  }

  cancel() {
    batch(() => {
      this.trial.value = this.chart.ghost.value = this.chart.sketch.value = null;
    });
  }

  async keep() {
    await this.asking;
    const trial = this.trial.value;
    if (!trial?.effect?.drawing.steps.length || !this.isReady) return;
    const body = { ...this.moveOf(trial.ghost), lock: this.locks.value ? "time" : null };
    await change("moves", { body, revision: shown.value.revision });
  }

  lock(operations: number[], lock: MoveKind | null) {
    const steps = operations.map((own) => stepOf(this.chart.plan.value, own));
    if (this.isReady) change("locks", { body: { steps, lock }, revision: shown.value.revision });
  }

  press({ key, shiftKey, altKey, ctrlKey, metaKey }: KeyboardEvent) {
    const [ghost, step] = [this.chart.ghost.value, this.chart.step.value];
    if (ctrlKey || metaKey || step === NONE) return false;
    if (key.startsWith("Arrow") && (shiftKey || ghost)) this.nudge(step, key, altKey);
    else if (ghost && key === "Enter") this.keep();
    else if (ghost && key === "Escape") this.cancel();
    else if (!ghost && key.toLowerCase() === "l")
      this.lock([step], step in this.chart.plan.value.data.locks ? null : "time");
    else return ghost !== null && ",.".includes(key);
    return true;
  }

  private nudge(operation: number, key: string, isFine: boolean) {
    if (!this.canMove(operation)) return;
    const [plan, rows] = [this.chart.plan.value, this.chart.rows.value];
    const { row, start } = this.chart.ghost.value ?? {
      row: rows.of[operation],
      start: plan.startOf(operation),
    };
    const length = plan.clock.ticksIn(60 * NUDGE_MINUTES[isFine ? "fine" : "usual"]);
    const eligible = plan
      .eligibleFor(operation)
      .map((own) => rows.rowOn(operation, own))
      .sort((one, other) => one - other);
    const moves: Record<string, Partial<Ghost>> = {
      ArrowLeft: { start: start - length },
      // From where it has really landed, so that a night takes one press.
      ArrowRight: {
        start:
          Math.max(start, this.chart.sketch.value?.get(operation)?.pieces[0][1] ?? start) + length,
      },
      ArrowUp: { row: eligible.findLast((own) => own < row) ?? row },
      ArrowDown: { row: eligible.find((own) => own > row) ?? row },
    };
    this.place({ operation, row, start, ...moves[key] });
  }

  private moveOf({ operation, row, start }: Ghost) {
    const [plan, rows] = [this.chart.plan.value, this.chart.rows.value];
    const machine = rows.kind === "job" ? plan.data.machine[operation] : rows.machineIn(row);
    if (machine === undefined)
      throw new Error(`${rows.name(row)} is no machine. People and tools follow their steps`);
    return {
      ...stepOf(plan, operation),
      machine: plan.data.labels.machine[machine],
      start: isoText(plan.clock.dateAt(start)),
    };
  }

  /** One question at a time, until the answer is for where the step is now. */
  private async tryOut() {
    for (
      let ghost = this.chart.ghost.value;
      ghost && ghost !== this.trial.value?.ghost;
      ghost = this.chart.ghost.value
    ) {
      const trial: Trial = { ghost };
      try {
        trial.effect = await ask<Effect>(
          "POST",
          `moves/preview?revision=${shown.value.revision}`,
          this.moveOf(ghost),
        );
      } catch (error) {
        trial.refusal = messageOf(error);
      }
      if (this.chart.ghost.value?.operation !== ghost.operation) continue;
      batch(() => {
        this.trial.value = trial;
        this.chart.sketch.value = trial.effect ? sketchOf(trial.effect) : null;
      });
    }
  }
}
