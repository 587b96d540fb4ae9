// What the pointer is on, with the lines that tell about it.

import type { Piece } from "../plan/data";
import { present } from "../plan/lists";
import type { Plan } from "../plan/plan";
import { named, numeral, percent } from "../plan/words";
import { duePlace, duesInView, dueY } from "./edges";
import type { Frame } from "./frame";
import { busyShares } from "./ground";

const REACH_PIXELS = 4;
const MAX_LISTED_DUES = 8;

export interface Thing {
  lines: string[];
  job?: number;
  operation?: number;
  /** Whether it is the step's own bar, and not that of its person or its changeover. */
  isBar?: boolean;
}

interface Spot {
  frame: Frame;
  x: number;
  y: number;
  row: number;
  pixelsTo(begin: number, end: number): number;
}

export function stepLines(plan: Plan, operation: number) {
  const { data, clock } = plan;
  const [job, work] = [data.job[operation], plan.workOf(operation)];
  const [pause, deadline] = [data.duration[operation] - work, data.deadlines?.[job] ?? null];
  const isWork = !plan.endsWait.has(operation);
  return present([
    plan.stepName(operation),
    plan.notesOfJob(job),
    plan.notesOfStep(operation),
    !isWork && `The last wait ends ${clock.closing(plan.endOf(operation))}`,
    isWork && plan.machineName(data.machine[operation]),
    isWork && clock.period(plan.startOf(operation), plan.endOf(operation)),
    isWork &&
      `Takes ${clock.span(work)}${pause > 0 ? `, and pauses for ${clock.span(pause)}` : ""}`,
    plan.dueText(plan.orderOf(operation)),
    deadline !== null && `Hard deadline ${clock.closing(deadline)}`,
    plan.stateOf(operation).replace(/^Moved(, |$)/, ""),
    plan.movedFrom(operation),
  ]);
}

function changeoverAt({ frame: { plan, rows }, row, pixelsTo }: Spot): Thing | undefined {
  const [operation] = rows.changeovers.get(row)?.find(([, from, to]) => !pixelsTo(from, to)) ?? [];
  if (operation === undefined) return;
  const [ticks, begin] = plan.data.preparations[operation];
  const lines = [
    `Changeover to ${named("family", plan.familyOf(operation))}`,
    `${plan.clock.span(ticks)}, from ${plan.clock.moment(begin)} at the latest`,
    `Before ${plan.stepName(operation)}`,
  ];
  return { job: plan.data.job[operation], operation, lines };
}

function operationAt({ frame, x, y, row, pixelsTo }: Spot): Thing | undefined {
  if (!frame.isDetailed) return;
  const { plan, rows, chart } = frame;
  const own = rows.between(row, frame.ticksAt(x - REACH_PIXELS), frame.ticksAt(x + REACH_PIXELS));
  const wholes = own.map((one): Piece => [one, plan.startOf(one), plan.endOf(one)]);
  const near = [...wholes, ...(rows.duties.get(row) ?? [])]
    .filter(([, begin, end]) => pixelsTo(begin, end) <= REACH_PIXELS)
    .sort((one, other) => pixelsTo(one[1], one[2]) - pixelsTo(other[1], other[2]));
  if (!near.length) return;
  // Of a load, the stripe that is pointed at.
  const [top, bottom] = plan.data.reach.bar;
  const depth = Math.max((frame.rowAt(y) - row - top) / (bottom - top), 0);
  const isAbove = ([one, begin]: Piece) =>
    begin === near[0][1] && plan.data.stripes[one]?.[0] <= depth;
  const [operation, , , dutyRow] = near.findLast(isAbove) ?? near[0];
  const isCritical = chart.showsCritical.value && plan.critical.has(operation);
  const lines = present([...stepLines(plan, operation), isCritical && "On the critical path"]);
  return { job: plan.data.job[operation], operation, lines, isBar: dutyRow === undefined };
}

function duesAt({ frame, x, y }: Spot): Thing | undefined {
  const found = duesInView(frame).filter(
    (order) =>
      Math.abs(frame.x(duePlace(frame, order)) - x) <= 2 * REACH_PIXELS &&
      Math.abs(dueY(frame, order) - y) <= (y < frame.top ? 22 : 6),
  );
  if (!found.length) return;
  const { plan } = frame;
  const lines = found
    .slice(0, MAX_LISTED_DUES)
    .map((own) => `${plan.jobName(own.job)}. ${plan.dueText(own)}`);
  const more = found.length - lines.length;
  return { job: found[0].job, lines: more ? [...lines, `and ${numeral(more)} more`] : lines };
}

function groundAt({ frame, x, row, pixelsTo }: Spot): Thing | undefined {
  const { data, clock } = frame.plan;
  if (!frame.isDetailed) {
    const share = busyShares(frame, frame.rows.between(row, ...frame.span)).at(x);
    return { lines: [`${percent(share ?? 0)} busy`] };
  }
  for (const { name, boxes, texts } of data.shades[frame.rows.kind].toReversed()) {
    const at = boxes.findIndex(
      ([first, last, begin, end]) => first - 1 < row && row < last + 1 && !pixelsTo(begin, end),
    );
    if (at < 0) continue;
    const [, , begin, end] = boxes[at];
    const period = end < data.end ? clock.period(begin, end) : `From ${clock.moment(begin)}`;
    return { lines: present([name, texts?.[at], period]) };
  }
}

export function thingAt(frame: Frame, x: number, y: number): Thing | undefined {
  const row = Math.round(frame.rowAt(y));
  const pixelsTo = (begin: number, end: number) =>
    Math.max(frame.x(begin) - x, x - frame.x(end), 0);
  const spot = { frame, x, y, row, pixelsTo };
  if (y < frame.top) return frame.rows.hasDueLane ? duesAt(spot) : undefined;
  if (row >= frame.rows.count) return;
  if (x < frame.left) return { lines: [frame.rows.name(row)] };
  const dues = frame.rows.hasDueLane ? undefined : duesAt(spot);
  return changeoverAt(spot) ?? operationAt(spot) ?? dues ?? groundAt(spot);
}
