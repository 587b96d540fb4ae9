import { drawBars } from "./bars";
import type { Chart } from "./chart";
import { drawDues, drawHead, drawMoments, drawNames } from "./edges";
import { Frame, headHeight } from "./frame";
import { drawGround, drawOverview } from "./ground";
import { drawOverlays } from "./overlays";
import { newPen, type Pen } from "./pen";
import { ticksOf } from "./ticks";

/** `isHeld` while the pointer drags a step. */
export function paint(pen: Pen, frame: Frame, isHeld = false) {
  const { plan, scale, span, width, height, left, rows } = frame;
  const ticks = ticksOf(plan.clock, scale, span, width - left);
  pen.fillStyle = "white";
  pen.fillRect(0, 0, width, height);
  drawGround(pen, frame, ticks);
  (frame.isDetailed ? drawBars : drawOverview)(pen, frame);
  drawOverlays(pen, frame, isHeld);
  if (!rows.hasDueLane) drawDues(pen, frame);
  drawNames(pen, frame);
  drawHead(pen, frame, ticks);
  if (rows.hasDueLane) drawDues(pen, frame);
  drawMoments(pen, frame);
}

/** Some rows on a canvas of their own, finely enough for paper. */
export function picture(
  chart: Chart,
  first: number,
  count: number,
  width: number,
  rowHeight: number,
) {
  const height = headHeight(chart.rows.value) + count * rowHeight;
  const pen = newPen(2 * width, 2 * height);
  pen.scale(2, 2);
  paint(pen, new Frame(chart, { width, height, rowHeight, scroll: first * rowHeight }));
  return pen.canvas;
}
