// What lies behind the bars: the grid, time off, and the machines that a dragged step may go to.

import type { Frame } from "./frame";
import { type Pen, patternOf } from "./pen";
import type { Tick } from "./ticks";

export const ELIGIBLE = "#16a34a";
const BIN_PIXELS = 3;

/** `null` while nothing is being moved. */
export function eligibleRows({ chart, plan, rows, visible }: Frame) {
  const ghost = chart.ghost.value;
  if (!ghost) return null;
  const machines = plan.eligibleFor(ghost.operation);
  const isEligible = (row: number) =>
    row === rows.of[ghost.operation] || machines.includes(rows.machineIn(row) ?? Number.NaN);
  return new Set(visible.map(([row]) => row).filter(isEligible));
}

export function drawGround(pen: Pen, frame: Frame, ticks: Tick[]) {
  const { plan, rows, rowHeight, width, height, top } = frame;
  for (const { colour, hatch, boxes } of frame.isDetailed ? plan.data.shades[rows.kind] : []) {
    for (const [first, last, begin, end] of boxes) {
      const [y, bottom] = [
        Math.max(frame.y(first - 0.5), top),
        Math.min(frame.y(last + 0.5), height),
      ];
      if (bottom <= y || !frame.isInTime(begin, end)) continue;
      const [x, right] = [Math.max(frame.x(begin), 0), Math.min(frame.x(end), width)];
      for (const style of hatch ? [colour, patternOf("/", hatch)] : [colour]) {
        pen.fillStyle = style;
        pen.fillRect(x, y, right - x, bottom - y);
      }
    }
  }
  pen.fillStyle = "#1f293314";
  for (const { at } of ticks) pen.fillRect(Math.round(frame.x(at)), top, 1, height);
  for (const [row] of frame.visible) pen.fillRect(0, Math.round(frame.y(row + 0.5)) - 1, width, 1);
  pen.fillStyle = `${ELIGIBLE}2b`;
  for (const row of eligibleRows(frame) ?? [])
    pen.fillRect(0, frame.y(row - 0.5), width, rowHeight);
}

/** How busy a row is in each few pixels. */
export function busyShares(frame: Frame, operations: number[]) {
  const { plan, left, width } = frame;
  const shares = new Float32Array(Math.ceil((width - left) / BIN_PIXELS));
  for (const operation of operations) {
    const [top, bottom] = (frame.rows.kind === "machine" && plan.data.stripes[operation]) || [0, 1];
    for (const [, begin, end] of plan.piecesOf(operation)) {
      const from = Math.max((frame.x(begin) - left) / BIN_PIXELS, 0);
      const to = Math.min((frame.x(end) - left) / BIN_PIXELS, shares.length);
      for (let bin = Math.floor(from); bin < to; bin++)
        shares[bin] += (Math.min(to, bin + 1) - Math.max(from, bin)) * (bottom - top);
    }
  }
  return { shares, at: (x: number) => shares[Math.floor((x - left) / BIN_PIXELS)] };
}

/** In place of bars that are too many to see. */
export function drawOverview(pen: Pen, frame: Frame) {
  pen.fillStyle = frame.plan.data.colours.accent;
  for (const [row, operations] of frame.visible) {
    busyShares(frame, operations).shares.forEach((share, bin) => {
      pen.globalAlpha = Math.min(share, 1);
      pen.fillRect(
        frame.left + bin * BIN_PIXELS,
        frame.y(row - 0.5),
        BIN_PIXELS,
        frame.rowHeight - 1,
      );
    });
  }
  pen.globalAlpha = 1;
}
