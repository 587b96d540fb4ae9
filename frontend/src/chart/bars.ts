// The operations: bars, pauses, changeovers, strips, locks and labels.

import type { Piece, Span } from "../plan/data";
import { NONE } from "../plan/plan";
import { named, shortened } from "../plan/words";
import type { Frame } from "./frame";
import { colourKind, looksOf } from "./looks";
import { BLUE, type Pen, patternOf, setText, textWidth } from "./pen";

const FADED = 0.28;
const FADED_BY_MOVE = 0.65;
const LEAST_LABELLED = 16;

export interface Box {
  x: number;
  y: number;
  width: number;
  height: number;
}

interface Bar {
  operation: number;
  row: number;
  pieces: Piece[];
  /** The part of its load's bar that it has. */
  stripe?: Span;
  alpha: number;
  isSketched?: boolean;
}

export function boxOf(frame: Frame, [, begin, end]: Piece, row: number, reach: Span): Box {
  const [x, right] = [frame.x(begin), frame.x(end)];
  const y = Math.round(frame.y(row) + reach[0] * frame.rowHeight);
  const width = right - x - Math.min(1, (right - x) / 6);
  return { x, y, width, height: Math.round(frame.y(row) + reach[1] * frame.rowHeight) - y };
}

export function trace(pen: Pen, { x, y, width, height }: Box, grown = 0) {
  pen.beginPath();
  pen.roundRect(x - grown, y - grown, width + 2 * grown, height + 2 * grown, 3 + grown);
}

function fill(pen: Pen, box: Box, style: string | CanvasPattern) {
  pen.fillStyle = style;
  if (box.width < 12 || box.height < 10) return pen.fillRect(box.x, box.y, box.width, box.height);
  trace(pen, box);
  pen.fill();
}

function barsOf(frame: Frame): Bar[] {
  const { plan, rows, chart } = frame;
  const [job, sketch] = [chart.job.value, chart.sketch.value];
  const alphaOf = (own: number) =>
    job === NONE || plan.data.job[own] === job ? 1 : sketch ? FADED_BY_MOVE : FADED;
  const bars: Bar[] = [];
  for (const [row, operations] of frame.visible) {
    for (const operation of operations) {
      if (sketch?.has(operation)) continue;
      const stripe = rows.kind === "machine" ? plan.data.stripes[operation] : undefined;
      const pieces = plan.piecesOf(operation);
      bars.push({ operation, row, pieces, stripe, alpha: alphaOf(operation) });
    }
    for (const duty of rows.duties.get(row) ?? []) {
      const [operation, begin, end] = duty;
      if (frame.isInTime(begin, end) && !sketch?.has(operation))
        bars.push({ operation, row, pieces: [duty], alpha: alphaOf(operation) });
    }
  }
  for (const [operation, { machine, pieces }] of sketch ?? []) {
    const row = rows.rowOn(operation, machine);
    const isInRows = frame.y(row + 1) > frame.top && frame.y(row - 1) < frame.height;
    if (isInRows && frame.isInTime(pieces[0][1], pieces[pieces.length - 1][2]))
      bars.push({ operation, row, pieces, alpha: 1, isSketched: true });
  }
  return bars;
}

function drawDiamond(pen: Pen, x: number, y: number, colour: string) {
  pen.beginPath();
  for (const [across, down] of [
    [-4, 0],
    [0, -4],
    [4, 0],
    [0, 4],
  ])
    pen.lineTo(x + across, y + down);
  pen.fillStyle = colour;
  pen.fill();
}

function drawLock(pen: Pen, { x, y, width }: Box, colour: string) {
  const left = x + Math.min(3, width / 2 - 4);
  pen.strokeStyle = pen.fillStyle = colour;
  pen.lineWidth = 1.4;
  pen.beginPath();
  pen.arc(left + 4, y + 6.5, 2.3, Math.PI, 0);
  pen.stroke();
  pen.fillRect(left + 0.5, y + 6.5, 7, 5.5);
}

function drawWork(pen: Pen, frame: Frame, bars: Bar[]) {
  const { data, workOf, marks } = frame.plan;
  const [lookOf, [top, bottom]] = [looksOf(frame.chart), data.reach.bar];
  for (const { operation, row, pieces, stripe, alpha, isSketched } of bars) {
    pen.globalAlpha = alpha;
    const [first, last] = [pieces[0], pieces[pieces.length - 1]];
    if (!workOf(operation)) {
      drawDiamond(pen, frame.x(first[1]), frame.y(row + bottom), data.colours.muted);
      continue;
    }
    const { colour, pattern } = lookOf(operation);
    const reach = (stripe?.map((share) => top + share * (bottom - top)) ?? [top, bottom]) as Span;
    if (first !== last)
      fill(pen, boxOf(frame, [operation, first[2], last[1]], row, data.reach.pause), colour);
    for (const piece of pieces) {
      const box = boxOf(frame, piece, row, reach);
      fill(pen, box, colour);
      if (pattern) fill(pen, box, patternOf(pattern, "#ffffffd0"));
      if (isSketched) {
        trace(pen, box);
        pen.strokeStyle = BLUE;
        pen.lineWidth = 1.25;
        pen.stroke();
      }
      for (const mark of isSketched || piece[3] !== undefined ? [] : marks) {
        if (mark.operations.has(operation))
          fill(pen, boxOf(frame, piece, row, mark.reach), mark.colour);
      }
    }
    if (operation in data.locks && first[3] === undefined)
      drawLock(pen, boxOf(frame, first, row, reach), data.colours.ink);
  }
}

function drawChangeovers(pen: Pen, frame: Frame) {
  const [{ data }, job, sketch] = [frame.plan, frame.chart.job.value, frame.chart.sketch.value];
  for (const [row] of frame.visible) {
    for (const piece of frame.rows.changeovers.get(row) ?? []) {
      if (!frame.isInTime(piece[1], piece[2]) || sketch?.has(piece[0])) continue;
      pen.globalAlpha = job === NONE || data.job[piece[0]] === job ? 1 : FADED;
      fill(pen, boxOf(frame, piece, row, data.reach.changeover), data.colours.changeover);
    }
  }
}

/** As much of the job, or the machine, and of the step as fits. */
function linesOf(frame: Frame, { operation, stripe }: Bar, width: number, height: number) {
  const [{ data, stepOf }, kind] = [frame.plan, colourKind(frame.chart)];
  const fitting = (texts: (string | undefined)[], size: number, weight: number) =>
    texts.find((text) => text && textWidth(text, size, weight) <= width);
  if (stripe && stripe[1] - stripe[0] < 1)
    return [fitting(data.loadNames[operation] ?? [], 11, 600)];
  const [index, step] = [data[kind][operation], named("step", stepOf(operation))];
  const [label, brief] = [data.labels[kind][index], data.labels.brief?.[index]];
  const name = fitting([label, shortened(label), kind === "job" ? brief : undefined], 11, 600);
  if (!name) return [];
  if (height < 27) return [fitting([`${name} · ${stepOf(operation)}`], 11, 600) ?? name];
  const note = data.notes.find(([, values]) => typeof values[data.job[operation]] === "string");
  const about = note && `${note[1][data.job[operation]]} · ${stepOf(operation)}`;
  return [name, fitting([about, step, stepOf(operation)], 10, 400)];
}

function drawLabels(pen: Pen, frame: Frame, bars: Bar[]) {
  const { reach, colours } = frame.plan.data;
  const height = frame.rowHeight * (reach.bar[1] - reach.bar[0]);
  const labels: [lines: (string | undefined)[], x: number, y: number, alpha: number][] = [];
  for (const bar of height < 10 ? [] : bars) {
    for (const [, begin, end] of bar.pieces) {
      const [left, right] = [
        Math.max(frame.x(begin), frame.left),
        Math.min(frame.x(end), frame.width),
      ];
      if (right - left < LEAST_LABELLED) continue;
      const lines = linesOf(frame, bar, right - left - 4, height);
      labels.push([lines, (left + right - 1) / 2, frame.y(bar.row), Math.max(bar.alpha, 0.45)]);
    }
  }
  pen.fillStyle = colours.ink;
  // A canvas is slow to change its font, so all first lines go together.
  for (const line of [0, 1]) {
    setText(pen, line ? 10 : 11, line ? 400 : 600, "center");
    for (const [lines, x, y, alpha] of labels) {
      const text = lines[line];
      pen.globalAlpha = alpha;
      if (text) pen.fillText(text, x, y + (lines[1] ? 12.5 * line - 5.5 : 0.5));
    }
  }
}

export function drawBars(pen: Pen, frame: Frame) {
  const bars = barsOf(frame);
  drawChangeovers(pen, frame);
  drawWork(pen, frame, bars);
  drawLabels(pen, frame, bars);
  pen.globalAlpha = 1;
}
