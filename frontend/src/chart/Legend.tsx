import type { CSSProperties } from "preact";
import { present, range } from "../plan/lists";
import { isLate, NONE } from "../plan/plan";
import { shortened } from "../plan/words";
import type { Chart } from "./chart";
import { colourKind, hasDistinctLooks, LATENESS_COLOURS, lookOf } from "./looks";

const stripes = (angle: number, colour: string) =>
  `repeating-linear-gradient(${angle}deg, ${colour} 0 1px, transparent 1px 4px)`;
const PATTERN_IMAGES: Record<string, string> = {
  "": "none",
  "/": stripes(135, "white"),
  "\\": stripes(45, "white"),
  x: `${stripes(45, "white")}, ${stripes(135, "white")}`,
  ".": "radial-gradient(white 1px, transparent 1.5px) 0 0 / 5px 5px",
};

export const Swatch = ({ style }: { style: CSSProperties }) => (
  <span class="swatch" aria-hidden="true" style={style} />
);

/** What the chart's marks mean. */
export function Keys({ chart }: { chart: Chart }) {
  const [{ data, marks, promised }, by] = [chart.plan.value, chart.by.value];
  const triangle = (background: string) => ({
    background,
    width: 10,
    height: 9,
    clipPath: "polygon(0 0, 100% 0, 50% 100%)",
  });
  const keys = present<[string, CSSProperties]>([
    chart.coloursLateness.value && ["On time", { background: LATENESS_COLOURS.met }],
    chart.coloursLateness.value && ["Late", { background: LATENESS_COLOURS.late }],
    chart.showsCritical.value && [
      "Critical path",
      { border: `2px solid ${data.colours.critical}` },
    ],
    ...data.shades[by].map(({ name, colour, hatch }): [string, CSSProperties] => [
      name,
      { background: hatch ? `${stripes(135, hatch)}, ${colour}` : colour },
    ]),
    by === "machine" &&
      data.changeovers.length && ["Changeover", { background: data.colours.changeover, height: 8 }],
    data.pausedPieces.length && ["Paused", { background: data.palette[0], height: 4 }],
    ...marks.map(({ name, colour }): [string, CSSProperties] => [
      name,
      { background: colour, height: 4 },
    ]),
    promised.some((order) => !isLate(order)) && ["Due, met", triangle("#aab4c0")],
    promised.some(isLate) && ["Due, missed", triangle(data.colours.late)],
  ]);
  return (
    <ul class="legend" aria-label="Legend">
      {keys.map(([name, style]) => (
        <li key={name}>
          <Swatch style={style} />
          {name}
        </li>
      ))}
    </ul>
  );
}

export function Colours({ chart }: { chart: Chart }) {
  const [plan, kind] = [chart.plan.value, colourKind(chart)];
  if (!hasDistinctLooks(plan, kind) || chart.coloursLateness.value) return null;
  const item = (index: number) => {
    const { colour, pattern } = lookOf(plan, kind, index);
    const swatch = (
      <Swatch
        style={{ background: `${PATTERN_IMAGES[pattern]}, linear-gradient(${colour}, ${colour})` }}
      />
    );
    if (kind === "machine") return [swatch, shortened(plan.machineName(index))];
    // Find does the same by keyboard, without a stop at every colour.
    return (
      <button
        type="button"
        class="plain"
        tabIndex={-1}
        onClick={() => chart.choose(index === chart.job.value ? NONE : index)}
      >
        {swatch}
        {shortened(plan.jobName(index))}
      </button>
    );
  };
  return (
    <ul class="legend" aria-label="Colours">
      {range(plan.data.labels[kind].length).map((index) => (
        <li key={index}>{item(index)}</li>
      ))}
    </ul>
  );
}
