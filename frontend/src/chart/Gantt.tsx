// The chart on the screen. Its canvas sticks to the window while the rows scroll, so it draws only
// what is in view, and any size of shop can be explored.

import { effect, signal, useSignal } from "@preact/signals";
import { useLayoutEffect, useRef } from "preact/hooks";
import { clamp, range } from "../plan/lists";
import { NONE } from "../plan/plan";
import { isPrinting } from "../plan/printing";
import { numeral } from "../plan/words";
import type { Chart, Editor } from "./chart";
import { Frame, headHeight } from "./frame";
import { Gestures } from "./gestures";
import { press } from "./keys";
import { paint, picture } from "./paint";
import type { Pen } from "./pen";
import { stepLines } from "./things";

/** Beyond this many, a page does not grow with its chart, and paper has only the first. */
export const MAX_FULL_ROWS = 400;
const PAPER = { width: 1200, rows: 30, height: 600 };
const WINDOW_MARGIN = 56;

interface Props {
  chart: Chart;
  /** What a drag on the ground does. With Shift it does the other. */
  drags: "pan" | "zoom";
  /** Whether it scrolls inside the room that it is given, and not with the page. */
  isBoxed?: boolean;
  editor?: Editor;
}

export function Gantt({ chart, drags, isBoxed: fills = false, editor }: Props) {
  const [box, canvas] = [useRef<HTMLDivElement>(null), useRef<HTMLCanvasElement>(null)];
  const [gestures, room] = [useSignal<Gestures | null>(null), useSignal({ width: 0, height: 0 })];
  const frame = useRef<() => Frame>();
  const rows = chart.rows.value;
  const isBoxed = fills || rows.count > MAX_FULL_ROWS;
  const head = headHeight(rows);
  const rowHeight = fills
    ? Math.floor(clamp((room.value.height - head) / rows.count, 28, 54))
    : Math.floor(clamp(620 / rows.count, 18, 44));
  const total = head + rows.count * rowHeight;
  const height = Math.min(total, room.value.height);

  useLayoutEffect(() => {
    const node = box.current as HTMLDivElement;
    const measure = () => {
      if (isPrinting.peek() || !node.clientWidth) return;
      const tall = isBoxed ? node.clientHeight : innerHeight - WINDOW_MARGIN;
      room.value = { width: node.clientWidth, height: tall };
    };
    const observer = new ResizeObserver(measure);
    observer.observe(node);
    measure();
    return () => observer.disconnect();
  }, [box, room, isBoxed]);

  const { width } = room.value;
  const size = useRef({ width, height, rowHeight });
  size.current = { width, height, rowHeight };

  useLayoutEffect(() => {
    const node = canvas.current as HTMLCanvasElement;
    const top = (own: Element | null) => own?.getBoundingClientRect().top ?? 0;
    frame.current = () =>
      new Frame(chart, { ...size.current, scroll: top(node) - top(node.parentElement) });
    const listening = new AbortController();
    gestures.value = new Gestures(node, chart, frame.current, drags, editor);
    gestures.value.listen(listening.signal);
    return () => listening.abort();
  }, [canvas, gestures, chart, drags, editor]);

  useLayoutEffect(() => {
    const node = canvas.current as HTMLCanvasElement;
    const [pen, scrolls] = [node.getContext("2d", { alpha: false }) as Pen, signal(0)];
    const [listening, ratio] = [new AbortController(), devicePixelRatio];
    addEventListener("scroll", () => scrolls.value++, { capture: true, signal: listening.signal });
    [node.width, node.height] = [Math.round(width * ratio), Math.round(height * ratio)];
    const stop = effect(() => {
      const now = scrolls.value >= 0 && width > 0 && frame.current?.();
      if (!now) return;
      pen.setTransform(ratio, 0, 0, ratio, 0, 0);
      paint(pen, now, gestures.value?.isHolding.value);
      const { span, left, top, scroll, count, isDetailed } = now;
      node.dataset.view = JSON.stringify({ span, left, top, rowHeight, scroll });
      node.title = isDetailed
        ? ""
        : `${numeral(count)} operations: darker means busier. Zoom in to see them.`;
    });
    return () => {
      stop();
      listening.abort();
    };
  }, [canvas, gestures, width, height, rowHeight]);

  const onKeyDown = (event: KeyboardEvent) => {
    const now = frame.current?.();
    if (now && (editor?.press(event) || press(now, event))) event.preventDefault();
  };

  return (
    <>
      <div ref={box} class={`gantt${isBoxed ? " boxed" : ""}`}>
        <div class="rows" style={{ height: total }}>
          <canvas
            ref={canvas}
            style={{ width, height }}
            tabIndex={0}
            aria-label="Gantt chart. Enter chooses a step, and the arrows go to others."
            onKeyDown={onKeyDown}
          />
          <Scroller chart={chart} head={head} rowHeight={rowHeight} />
          {gestures.value && <Pointing gestures={gestures.value} />}
        </div>
        <Spoken chart={chart} />
      </div>
      {isPrinting.value && <Paper chart={chart} />}
    </>
  );
}

/** Stands where the wanted row is, so that the browser can scroll there. */
function Scroller({ chart, head, rowHeight }: { chart: Chart; head: number; rowHeight: number }) {
  const node = useRef<HTMLDivElement>(null);
  const wanted = chart.wanted.value;
  const row = chart.ghost.value?.row ?? (wanted ? chart.rows.value.of[wanted.operation] : 0);
  useLayoutEffect(() => {
    if (wanted) node.current?.scrollIntoView({ block: "nearest" });
  }, [wanted]);
  const style = {
    top: head + row * rowHeight,
    height: rowHeight,
    scrollMarginTop: head + rowHeight,
  };
  return <div ref={node} class="wanted" style={style} />;
}

function Pointing({ gestures }: { gestures: Gestures }) {
  const [band, tip] = [gestures.band.value, gestures.tooltip.value];
  if (band) return <div class="band" style={{ left: band[0], width: band[1] - band[0] }} />;
  if (!tip) return null;
  const across = tip.x > innerWidth / 2 ? { right: innerWidth - tip.x + 12 } : { left: tip.x + 14 };
  const down = tip.y > innerHeight / 2 ? { bottom: innerHeight - tip.y + 12 } : { top: tip.y + 16 };
  return (
    <div class="tooltip" role="tooltip" style={{ ...across, ...down }}>
      {tip.lines.map((line) => (
        <div key={line}>{line}</div>
      ))}
    </div>
  );
}

function Spoken({ chart }: { chart: Chart }) {
  const step = chart.step.value;
  return (
    <p class="unseen" aria-live="polite">
      {step === NONE ? "" : stepLines(chart.plan.value, step).join(". ")}
    </p>
  );
}

/** A page for every so many rows, so that each has its name and its bars their labels. */
function Paper({ chart }: { chart: Chart }) {
  const node = useRef<HTMLDivElement>(null);
  const { count } = chart.rows.value;
  const printed = Math.min(count, MAX_FULL_ROWS);
  useLayoutEffect(() => {
    const pages = Math.ceil(printed / PAPER.rows);
    const each = Math.ceil(printed / pages);
    const rowHeight = Math.floor(Math.min((PAPER.height - 70) / each, 42));
    const page = (at: number) =>
      picture(chart, at * each, Math.min(each, printed - at * each), PAPER.width, rowHeight);
    node.current?.replaceChildren(...range(pages).map(page));
  }, [chart, printed]);
  return (
    <div class="paper">
      <div ref={node} />
      {printed < count && <p>{`These are the first ${printed} of ${numeral(count)} rows.`}</p>}
    </div>
  );
}
