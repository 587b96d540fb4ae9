// What lies over the bars: the critical path, the chosen order's way, and a step that is being moved.

import type { Piece } from "../plan/data";
import { NONE } from "../plan/plan";
import { boxOf, trace } from "./bars";
import type { Frame } from "./frame";
import { eligibleRows } from "./ground";
import { looksOf } from "./looks";
import { BLUE, drawLine, drawTag, type Pen } from "./pen";

const MOVED = "#e07b00";

function outline(
  pen: Pen,
  frame: Frame,
  pieces: Piece[],
  row: number,
  colour: string,
  width: number,
) {
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  for (const piece of pieces) {
    trace(pen, boxOf(frame, piece, row, frame.plan.data.reach.bar), width > 1.5 ? 1.5 : 0);
    pen.stroke();
  }
}

function placeOf({ chart, plan, rows }: Frame, operation: number) {
  const sketched = chart.sketch.value?.get(operation);
  const pieces = sketched?.pieces ?? plan.piecesOf(operation);
  const row = sketched ? rows.rowOn(operation, sketched.machine) : rows.of[operation];
  return { row, pieces, start: pieces[0][1], end: pieces[pieces.length - 1][2] };
}

/** A dashed box where the step was, and a line from there. */
function drawOrigin(pen: Pen, frame: Frame, operation: number, row: number, start: number) {
  const now = placeOf(frame, operation);
  const was: Piece = [operation, start, start + frame.plan.workOf(operation)];
  const box = boxOf(frame, was, row, frame.plan.data.reach.bar);
  pen.setLineDash([4, 3]);
  outline(pen, frame, [was], row, MOVED, 1.5);
  const from = now.start > start ? box.x + box.width : box.x;
  drawLine(
    pen,
    [
      [from, frame.y(row)],
      [frame.x(now.start), frame.y(now.row)],
    ],
    MOVED,
    1.25,
    [2, 3],
  );
}

function drawChosen(pen: Pen, frame: Frame, job: number) {
  const { plan, rows, chart } = frame;
  const operations = plan.operationsOf(job).filter((own) => !plan.endsWait.has(own));
  const places = operations.map((own) => placeOf(frame, own));
  places.forEach((place, at) => {
    outline(pen, frame, place.pieces, place.row, plan.data.colours.ink, 1);
    const last = places[at - 1];
    if (!last || last.row === place.row) return;
    const [x, y] = [frame.x(Math.min(last.end, place.start)), frame.y(last.row)];
    const [toX, toY] = [frame.x(place.start), frame.y(place.row)];
    const bend = Math.min(18 + (toX - x) / 3, 70);
    pen.beginPath();
    pen.moveTo(x, y);
    pen.bezierCurveTo(x + bend, y, toX - bend, toY, toX, toY);
    pen.lineWidth = 1.25;
    pen.stroke();
    drawLine(
      pen,
      [
        [toX - 5, toY - 3.5],
        [toX, toY],
        [toX - 5, toY + 3.5],
      ],
      plan.data.colours.ink,
      1.25,
    );
  });
  for (const operation of operations) {
    const [, , machine, start] = plan.moves.get(operation) ?? [];
    if (chart.sketch.value?.has(operation)) {
      drawOrigin(pen, frame, operation, rows.of[operation], plan.startOf(operation));
    } else if (machine !== undefined && start !== undefined && !chart.ghost.value) {
      const row = rows.rowOn(operation, plan.data.labels.machine.indexOf(machine));
      if (row !== NONE) drawOrigin(pen, frame, operation, row, start);
    }
  }
}

function drawGhost(pen: Pen, frame: Frame, isHeld: boolean) {
  const { chart, plan, width, rowHeight } = frame;
  const [ghost, eligible] = [chart.ghost.value, eligibleRows(frame)];
  if (!ghost || !eligible) return;
  pen.fillStyle = "#ffffff4d";
  for (const [row] of frame.visible) {
    if (!eligible.has(row)) pen.fillRect(0, frame.y(row - 0.5), width, rowHeight);
  }
  if (!isHeld && chart.sketch.value) return;
  const { operation, row, start } = ghost;
  const piece: Piece = [operation, start, start + plan.workOf(operation)];
  const box = boxOf(frame, piece, row, plan.data.reach.bar);
  const colour = eligible.has(row) ? BLUE : plan.data.colours.late;
  trace(pen, box);
  pen.fillStyle = `${looksOf(chart)(operation).colour}d9`;
  pen.fill();
  outline(pen, frame, [piece], row, colour, 2);
  const y = box.y - 13 > frame.top + 9 ? box.y - 13 : box.y + box.height + 13;
  drawTag(pen, plan.clock.moment(Math.round(start)), box.x, y, colour, [frame.left, width]);
}

export function drawOverlays(pen: Pen, frame: Frame, isHeld: boolean) {
  const { chart, plan, rows } = frame;
  for (const [row, operations] of chart.showsCritical.value ? frame.visible : []) {
    for (const own of operations.filter((one) => plan.critical.has(one)))
      outline(pen, frame, plan.piecesOf(own), row, plan.data.colours.critical, 1.5);
  }
  if (chart.job.value !== NONE) drawChosen(pen, frame, chart.job.value);
  if (chart.step.value !== NONE && rows.of[chart.step.value] !== undefined) {
    const { row, pieces } = placeOf(frame, chart.step.value);
    outline(pen, frame, pieces, row, BLUE, 2);
  }
  drawGhost(pen, frame, isHeld);
}
