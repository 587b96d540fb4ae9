// The columns and cells that several tables have.

import type { NoteColumn } from "../plan/data";
import type { Plan } from "../plan/plan";
import { type Column, filled, rowButton } from "./Table";

/** What every section is given. `follow` brings an order, or one of its steps, into the chart. */
export interface Section {
  plan: Plan;
  follow(job: number, operation?: number): void;
}

export const noteColumns = <Item,>(notes: NoteColumn[], placeOf: (item: Item) => number) =>
  notes.map(
    ([heading, values]): Column<Item> => ({
      heading,
      value: (item) => values[placeOf(item)],
      kind: values.some((value) => typeof value === "string") ? "text" : "number",
    }),
  );

export const Lateness = ({ plan, ticks }: { plan: Plan; ticks: number }) => (
  <span class={ticks > 0 ? "late" : ""}>{plan.clock.lateness(ticks)}</span>
);

export const Shift = ({ plan, ticks }: { plan: Plan; ticks: number }) => (
  <span class={ticks > 0 ? "worse" : "better"}>{plan.clock.shift(ticks)}</span>
);

export const jobColumn = (plan: Plan): Column<number> => ({
  heading: plan.data.jobNoun,
  value: (operation) => plan.jobLabel(plan.data.job[operation]),
  show: rowButton,
});

export const machineColumn = (plan: Plan): Column<number> => ({
  heading: "Machine",
  value: plan.machineOf,
});

export function stepColumns(plan: Plan, operations: number[]) {
  const { data, clock, closingWaits } = plan;
  const columns: Column<number>[] = [
    { heading: "Step", value: plan.stepOf },
    ...noteColumns<number>(data.stepNotes, (own) => own),
    { heading: "Family", value: (own) => plan.familyOf(own) || null },
    {
      heading: "Changeover before",
      value: (own) => data.preparations[own]?.[0],
      show: (ticks: number, own) =>
        `${clock.span(ticks)}, from ${clock.moment(data.preparations[own][1])}`,
    },
    { heading: "Start", value: plan.startOf, show: clock.moment },
    { heading: "End", value: plan.endOf, show: clock.closing },
    { heading: "Work", value: plan.workOf, show: clock.span, kind: "number" },
    {
      heading: "Paused",
      value: (own) => Math.max(data.duration[own] - plan.workOf(own), 0) || null,
      show: clock.span,
      kind: "number",
    },
    {
      heading: "Ready",
      value: (own) => (closingWaits.has(own) ? plan.endOf(closingWaits.get(own) as number) : null),
      show: clock.closing,
    },
    { heading: "State", value: (own) => plan.stateOf(own) || null },
  ];
  return filled(columns, operations);
}
