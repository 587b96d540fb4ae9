// The keyboard on a chart. Arrows move the view, or once a step is chosen, go from step to step.

import { NONE } from "../plan/plan";
import type { Frame } from "./frame";

function along(operations: number[], operation: number, direction: number) {
  return operations[operations.indexOf(operation) + direction];
}

/** The nearest in time, in the next row that has any. */
function across({ plan, rows }: Frame, operation: number, direction: number) {
  const distance = (own: number) => Math.abs(plan.startOf(own) - plan.startOf(operation));
  for (let row = rows.of[operation] + direction; row >= 0 && row < rows.count; row += direction) {
    const others = rows.all(row);
    if (others.length)
      return others.reduce((best, own) => (distance(own) < distance(best) ? own : best));
  }
}

function firstInView({ plan, chart, visible }: Frame) {
  if (chart.job.value !== NONE) return plan.operationsOf(chart.job.value)[0];
  return visible.find(([, operations]) => operations.length)?.[1][0];
}

/** Whether the key means anything. */
export function press(frame: Frame, event: KeyboardEvent) {
  const { chart, plan, rows } = frame;
  const step = chart.step.value;
  const go = (operation: number | undefined) =>
    operation !== undefined && chart.showStep(operation);
  const actions: Record<string, () => unknown> = {
    "+": () => chart.zoom(0.5),
    "=": () => chart.zoom(0.5),
    "-": () => chart.zoom(2),
    "0": () => chart.showAll(),
    Escape: () => chart.choose(NONE),
    ...(step === NONE
      ? {
          ArrowLeft: () => chart.pan(-0.25),
          ArrowRight: () => chart.pan(0.25),
          Enter: () => go(firstInView(frame)),
        }
      : {
          ArrowLeft: () => go(along(rows.all(rows.of[step]), step, -1)),
          ArrowRight: () => go(along(rows.all(rows.of[step]), step, 1)),
          ArrowUp: () => go(across(frame, step, -1)),
          ArrowDown: () => go(across(frame, step, 1)),
          ",": () => go(along(plan.operationsOf(plan.data.job[step]), step, -1)),
          ".": () => go(along(plan.operationsOf(plan.data.job[step]), step, 1)),
        }),
  };
  const action = event.ctrlKey || event.metaKey || event.altKey ? undefined : actions[event.key];
  action?.();
  return action !== undefined;
}
