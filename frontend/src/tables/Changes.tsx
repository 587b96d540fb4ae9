// What has become of an earlier plan.

import { useSignal } from "@preact/signals";
import type { Changes as Data } from "../plan/data";
import { grouped } from "../plan/lists";
import type { Order, Plan } from "../plan/plan";
import { numeral } from "../plan/words";
import { Lateness, type Section, Shift } from "./columns";
import { type Columns, rowButton, Table } from "./Table";

const MOVE_NAMES = { machine: "Other machine", sequence: "Other turn", time: "Other time" };

interface Row {
  kind: string;
  order: string;
  step: string;
  operation?: number;
  oldMachine?: string;
  oldStart?: number;
}

function rowsOf(plan: Plan, { moved, added, dropped, onlyReassigned }: Data): Row[] {
  const placed = (kind: string, operation: number) => ({
    kind,
    operation,
    order: plan.jobLabel(plan.data.job[operation]),
    step: plan.stepOf(operation),
  });
  return [
    ...added.map((own) => placed("New", own)),
    ...dropped.map(([order, step, oldMachine, oldStart]) => ({
      kind: "Dropped",
      order,
      step,
      oldMachine,
      oldStart,
    })),
    ...moved.map(([own, kind, oldMachine, oldStart]) => ({
      ...placed(MOVE_NAMES[kind], own),
      oldMachine,
      oldStart,
    })),
    ...onlyReassigned.map((own) => placed("Other people or tools", own)),
  ];
}

function columnsOf(plan: Plan, { crews }: Data): Columns<Row> {
  const { clock, data } = plan;
  const now =
    <Value,>(of: (operation: number) => Value) =>
    ({ operation }: Row) =>
      operation === undefined ? undefined : of(operation);
  const hasCrews = Object.keys(crews).length;
  return [
    {
      heading: data.jobNoun,
      value: (row) => row.order,
      show: (name: string, row) => (row.operation === undefined ? name : rowButton(name)),
    },
    { heading: "Step", value: (row) => row.step },
    { heading: "Change", value: (row) => row.kind },
    { heading: "Old machine", value: (row) => row.oldMachine },
    { heading: "New machine", value: now(plan.machineOf) },
    { heading: "Old start", value: (row) => row.oldStart, show: clock.moment },
    { heading: "New start", value: now(plan.startOf), show: clock.moment },
    {
      heading: "Moved by",
      value: (row) => Number(now(plan.startOf)(row)) - Number(row.oldStart) || null,
      show: (ticks: number) => <Shift plan={plan} ticks={ticks} />,
      kind: "number",
    },
    hasCrews && { heading: "Was with", value: now((own) => crews[own]?.[0]), kind: "text" },
    hasCrews && { heading: "Now with", value: now((own) => crews[own]?.[1]), kind: "text" },
  ];
}

export function NewDates({ plan, follow, dates }: Section & { dates: Data["dates"] }) {
  const rows = dates.map(([job, before]) => ({ ...(plan.orders.get(job) as Order), before }));
  const columns: Columns<(typeof rows)[number]> = [
    { heading: plan.data.jobNoun, value: ({ job }) => plan.jobLabel(job), show: rowButton },
    { heading: "Was planned", value: (row) => row.before, show: plan.clock.closing },
    { heading: "Now planned", value: (row) => row.completion, show: plan.clock.closing },
    {
      heading: "Slack",
      value: (row) => row.lateness,
      show: (ticks: number) => <Lateness plan={plan} ticks={ticks} />,
    },
  ];
  return (
    <Table columns={columns} items={rows} firstCount={12} onClick={({ job }) => follow(job)} />
  );
}

export function Changes({
  plan,
  follow,
  changes,
  since,
}: Section & { changes: Data; since: string }) {
  const { notes, moved, added, dropped, factCount, dates } = changes;
  const [rows, kind] = [rowsOf(plan, changes), useSignal("")];
  const kinds = grouped(rows, (row) => row.kind);
  return (
    <section id="changes">
      <div class="heading">
        <h2>What moved</h2>
        {rows.length > 0 && (
          <select
            aria-label="Kind of change"
            value={kinds.has(kind.value) ? kind.value : ""}
            onChange={(event) => (kind.value = event.currentTarget.value)}
          >
            <option value="">All changes</option>
            {[...kinds].map(([name, own]) => (
              <option key={name} value={name}>{`${name} (${numeral(own.length)})`}</option>
            ))}
          </select>
        )}
      </div>
      <p>
        {since}. Operations: {numeral(factCount)} had begun, {numeral(moved.length)} moved,{" "}
        {numeral(added.length)} new, {numeral(dropped.length)} dropped.
      </p>
      <ul class="notes">
        {notes.map((note) => (
          <li key={note}>{note}</li>
        ))}
      </ul>
      {dates.length > 0 && <NewDates plan={plan} follow={follow} dates={dates} />}
      {rows.length > 0 && (
        <Table
          columns={columnsOf(plan, changes)}
          items={kinds.get(kind.value) ?? rows}
          firstCount={12}
          onClick={({ operation }) =>
            operation !== undefined && follow(plan.data.job[operation], operation)
          }
        />
      )}
    </section>
  );
}
