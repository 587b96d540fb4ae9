// The colour and the pattern of each bar.

import type { RowKind } from "../plan/data";
import { isLate, type Plan } from "../plan/plan";
import type { Chart } from "./chart";

export const LATENESS_COLOURS = { late: "#f3a0a0", met: "#a9c9ec" };

/** Colours tell apart what the rows do not. */
export const colourKind = (chart: Chart): RowKind =>
  chart.by.value === "machine" ? "job" : "machine";

export const hasDistinctLooks = ({ data }: Plan, kind: RowKind) =>
  data.labels[kind].length <= data.palette.length * data.patterns.length;

/** Each colour in turn, then each again with a pattern. */
export function lookOf(plan: Plan, kind: RowKind, index: number) {
  const { palette, patterns } = plan.data;
  const pattern = hasDistinctLooks(plan, kind) ? patterns[Math.floor(index / palette.length)] : "";
  return { colour: palette[index % palette.length], pattern };
}

export function looksOf(chart: Chart) {
  const [plan, kind] = [chart.plan.value, colourKind(chart)];
  if (!chart.coloursLateness.value)
    return (own: number) => lookOf(plan, kind, plan.data[kind][own]);
  return (own: number) => ({
    colour: LATENESS_COLOURS[isLate(plan.orderOf(own)) ? "late" : "met"],
    pattern: "",
  });
}
