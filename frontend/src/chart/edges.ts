// What surrounds the bars: the axis, the rows' names, due dates, and the lines for moments.

import { grouped, present } from "../plan/lists";
import { isLate, NONE, type Order } from "../plan/plan";
import { shortened } from "../plan/words";
import { AXIS_HEIGHT, type Frame } from "./frame";
import { ELIGIBLE, eligibleRows } from "./ground";
import { drawLine, drawTag, fitted, type Pen, setText, textWidth } from "./pen";
import type { Tick } from "./ticks";

/** A date that passed before the chart begins stands at its edge. */
export const duePlace = ({ plan }: Frame, { due }: Order) => Math.max(due ?? 0, plan.data.begin);

export function duesInView(frame: Frame) {
  const { plan, chart, rows, visible } = frame;
  const orders =
    rows.kind === "job" ? present(visible.map(([job]) => plan.orders.get(job))) : plan.promised;
  const job = rows.kind === "job" ? NONE : chart.job.value;
  return orders.filter((order) => {
    const place = duePlace(frame, order);
    return order.due !== null && frame.isInTime(place, place) && [NONE, order.job].includes(job);
  });
}

export const dueY = (frame: Frame, order: Order) =>
  frame.rows.kind === "job" ? frame.y(order.job - 0.3) : frame.top - 6;

export function drawDues(pen: Pen, frame: Frame) {
  const { colours } = frame.plan.data;
  for (const [job] of frame.rows.kind === "job" ? frame.visible : []) {
    const [order, y] = [frame.plan.orders.get(job), frame.y(job - 0.42)];
    if (order && isLate(order))
      drawLine(
        pen,
        [
          [frame.x(order.due ?? 0), y],
          [frame.x(order.completion), y],
        ],
        colours.late,
      );
  }
  // One marker stands for all that would hide behind it, and a missed date for a met one.
  const spot = (order: Order) =>
    `${Math.round(frame.x(duePlace(frame, order)) / 4)} ${dueY(frame, order)}`;
  for (const orders of grouped(duesInView(frame), spot).values()) {
    const [x, y] = [frame.x(duePlace(frame, orders[0])), dueY(frame, orders[0])];
    const isMissed = orders.some(isLate);
    const corners = [
      [x - 4.5, y - 4],
      [x + 4.5, y - 4],
      [x, y + 4],
      [x - 4.5, y - 4],
    ];
    drawLine(pen, corners, isMissed ? colours.late : colours.muted, 2);
    pen.fillStyle = isMissed ? colours.late : "white";
    pen.fill();
  }
}

/** As many names as have room, the latest orders first. Orders that share a date are counted. */
function drawDueLabels(pen: Pen, frame: Frame) {
  const { plan, left, width } = frame;
  const ranked = duesInView(frame).sort(
    (one, other) => (other.lateness ?? 0) - (one.lateness ?? 0),
  );
  const placed: { x: number; half: number }[] = [];
  setText(pen, 10, 500, "center");
  for (const [due, orders] of grouped(ranked, (order) => duePlace(frame, order))) {
    const isMissed = isLate(orders[0]);
    const count = isMissed ? orders.filter(isLate).length : orders.length;
    const name = shortened(plan.jobLabel(orders[0].job));
    const text = count > 1 ? `${count} ${isMissed ? "late" : "orders"}` : name;
    const half = textWidth(text, 10, 500) / 2 + 4;
    const x = Math.min(Math.max(frame.x(due), left + half), width - half);
    if (placed.some((other) => Math.abs(other.x - x) < other.half + half)) continue;
    placed.push({ x, half });
    pen.fillStyle = isMissed ? plan.data.colours.late : plan.data.colours.muted;
    pen.fillText(text, x, AXIS_HEIGHT + 10);
  }
}

export function drawHead(pen: Pen, frame: Frame, ticks: Tick[]) {
  const { left, width, top, plan } = frame;
  const { ink, muted, grid } = plan.data.colours;
  pen.fillStyle = "#f8fafc";
  pen.fillRect(0, 0, width, top);
  pen.fillStyle = grid;
  for (const y of [AXIS_HEIGHT, top]) pen.fillRect(0, y - 1, width, 1);
  for (const { at, heading, since } of ticks) {
    pen.fillRect(Math.round(frame.x(at)), 25, 1, AXIS_HEIGHT - 25);
    if (heading && since > frame.span[0]) pen.fillRect(Math.round(frame.x(since)), 6, 1, 19);
  }
  setText(pen, 11, 400, "left");
  pen.fillStyle = muted;
  for (const { at, text } of ticks) {
    if (frame.x(at) + textWidth(text, 11) + 5 < width) pen.fillText(text, frame.x(at) + 5, 32);
  }
  if (frame.rows.hasDueLane) pen.fillText("Due", 12, (AXIS_HEIGHT + top) / 2);
  setText(pen, 12, 600, "left");
  pen.fillStyle = ink;
  let end = Infinity;
  for (const { since, heading } of ticks.filter((tick) => tick.heading).reverse()) {
    const x = (since > frame.span[0] ? frame.x(since) : left) + 5;
    if (x + textWidth(heading, 12, 600) + 6 < Math.min(end, width)) pen.fillText(heading, x, 14);
    end = x;
  }
  if (frame.rows.hasDueLane && frame.chart.job.value === NONE) drawDueLabels(pen, frame);
}

export function drawNames(pen: Pen, frame: Frame) {
  const { left, top, height, rows, rowHeight, plan } = frame;
  const eligible = eligibleRows(frame);
  pen.fillStyle = "white";
  pen.fillRect(0, top, left, height);
  setText(pen, 12, 500, "left");
  for (const [row] of frame.visible) {
    const isPerson = rows.kind === "machine" && rows.machineIn(row) === undefined;
    pen.fillStyle = eligible?.has(row) ? ELIGIBLE : isPerson ? "#f1f5f9" : "white";
    pen.fillRect(0, frame.y(row - 0.5), left, rowHeight);
    pen.fillStyle = "#1f293314";
    pen.fillRect(0, Math.round(frame.y(row + 0.5)) - 1, left, 1);
    pen.fillStyle = eligible?.has(row) ? "white" : plan.data.colours.ink;
    pen.fillText(fitted(rows.name(row), left - 16, 12, 500), 12, frame.y(row));
  }
  pen.fillStyle = plan.data.colours.grid;
  pen.fillRect(left - 1, top, 1, height);
}

export function drawMoments(pen: Pen, frame: Frame) {
  const { plan, chart, left, width, height } = frame;
  const [{ changes, colours }, order] = [plan.data, plan.orders.get(chart.job.value)];
  const moments = present<[string, number | null | undefined, string]>([
    changes &&
      changes.frozenUntil > changes.now && ["End of freeze", changes.frozenUntil, colours.muted],
    ["Now", chart.now.value ?? changes?.now, colours.now],
    order && [
      `Due ${plan.clock.closing(order.due ?? 0)}`,
      order.due,
      isLate(order) ? colours.late : colours.ink,
    ],
  ]);
  for (const [name, ticks, colour] of moments) {
    if (ticks == null || !frame.isInTime(ticks, ticks)) continue;
    const [x, y] = [frame.x(ticks), AXIS_HEIGHT + 11];
    drawLine(
      pen,
      [
        [x, y],
        [x, height],
      ],
      colour,
      1.5,
      name === "Now" ? [] : [5, 4],
    );
    drawTag(pen, name, x - textWidth(name, 11, 600) / 2 - 6, y, colour, [left, width]);
  }
}
