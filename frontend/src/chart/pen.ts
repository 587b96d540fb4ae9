// Text and patterns on a canvas.

import { shortened } from "../plan/words";

export type Pen = CanvasRenderingContext2D;

export const FONT = "Inter, system-ui, sans-serif";
export const BLUE = "#2563eb";
const MAX_MEASURED = 50_000;
const TILE = 6;

const widths = new Map<string, number>();
const patterns = new Map<string, CanvasPattern>();
let ruler: Pen | undefined;

export const newPen = (width: number, height: number) =>
  Object.assign(document.createElement("canvas"), { width, height }).getContext("2d") as Pen;

/** Text must not be measured in a typeface that is about to be replaced. */
export const fontIsLoaded = () => document.fonts.load("12px Inter").catch(() => []);

export function textWidth(text: string, size: number, weight = 400) {
  const key = `${weight} ${text}`;
  let width = widths.get(key);
  if (width === undefined) {
    if (widths.size > MAX_MEASURED) widths.clear();
    ruler ??= newPen(1, 1);
    ruler.font = `${weight} 12px ${FONT}`;
    width = ruler.measureText(text).width;
    widths.set(key, width);
  }
  return (width * size) / 12;
}

export function fitted(text: string, room: number, size: number, weight = 400) {
  let length = Math.min(text.length, Math.ceil(room / 3));
  while (length > 3 && textWidth(shortened(text, length), size, weight) > room) length--;
  return shortened(text, length);
}

export function setText(pen: Pen, size: number, weight: number, align: CanvasTextAlign) {
  pen.font = `${weight} ${size}px ${FONT}`;
  pen.textAlign = align;
  pen.textBaseline = "middle";
}

/** White on a colour, with its middle at `y`. It stays between the limits. */
export function drawTag(
  pen: Pen,
  text: string,
  x: number,
  y: number,
  colour: string,
  limits: number[],
) {
  const width = textWidth(text, 11, 600) + 12;
  const left = Math.max(Math.min(x, limits[1] - width), limits[0]);
  pen.fillStyle = colour;
  pen.beginPath();
  pen.roundRect(left, y - 9, width, 18, 5);
  pen.fill();
  setText(pen, 11, 600, "left");
  pen.fillStyle = "white";
  pen.fillText(text, left + 6, y + 0.5);
}

export function drawLine(
  pen: Pen,
  points: number[][],
  colour: string,
  width = 1,
  dash: number[] = [],
) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.setLineDash(dash);
  pen.stroke();
  pen.setLineDash([]);
}

/** One of the shapes in `style.PATTERNS`, on nothing. */
export function patternOf(shape: string, colour: string) {
  let pattern = patterns.get(shape + colour);
  if (!pattern) {
    const pen = newPen(TILE, TILE);
    pen.fillStyle = colour;
    for (let at = 0; at < TILE; at++) {
      if ("/x".includes(shape)) pen.fillRect(at, TILE - 1 - at, 1, 1);
      if ("\\x".includes(shape)) pen.fillRect(at, at, 1, 1);
    }
    if (shape === ".") pen.fillRect(2, 2, 2, 2);
    pattern = pen.createPattern(pen.canvas, "repeat") as CanvasPattern;
    patterns.set(shape + colour, pattern);
  }
  return pattern;
}
