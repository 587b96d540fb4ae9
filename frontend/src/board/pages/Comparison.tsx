// Two plans side by side: their figures, their charts, and the orders whose dates differ.

import { useSignalEffect } from "@preact/signals";
import { useMemo } from "preact/hooks";
import type { Chart } from "../../chart/chart";
import { Gantt } from "../../chart/Gantt";
import type { PlanData } from "../../plan/data";
import { Plan } from "../../plan/plan";
import { wallDate } from "../../plan/words";
import { Table } from "../../tables/Table";
import type { Figures } from "../api";
import { newChart } from "../draft";
import { Delta, Problem, Tiles } from "../parts";
import { hours, useFetched, when } from "../store";

interface Dates {
  order: string | number;
  promised: string | null;
  planned: string;
  slack: number | null;
}

interface Outline {
  late_orders: number;
  lateness: number;
  changeovers: number;
  orders: Dates[];
}

const figuresOf = ({ orders, ...others }: Outline): Figures => ({
  ...others,
  orders: orders.length,
  all_done: orders.map((own) => own.planned).sort()[orders.length - 1],
});

export const Slack = ({ slack }: { slack: number }) => (
  <span class={slack < 0 ? "late" : ""}>
    {slack ? `${hours(slack)} ${slack < 0 ? "late" : "early"}` : "just on time"}
  </span>
);

function useChart(name: string, version: unknown) {
  const { answer } = useFetched<PlanData>(`plans/${name}/chart`, version);
  return useMemo(() => answer && newChart(new Plan(answer), innerWidth / 1.6), [answer]);
}

/** Each shows the times and the order that the other does. */
function Twins({ charts }: { charts: Chart[] }) {
  const follow = (leader: Chart, other: Chart) => () => {
    const [from, to] = [leader.plan.peek(), other.plan.peek()];
    const span = leader.span.value.map((ticks) => to.clock.ticksAt(from.clock.dateAt(ticks)));
    const job = to.data.labels.job.indexOf(from.jobLabel(leader.job.value));
    if (span.some((ticks, at) => Math.abs(to.clock.seconds(ticks - other.span.peek()[at])) > 1))
      other.span.value = [span[0], span[1]];
    if (job !== other.job.peek() && (job >= 0 || leader.job.value < 0)) other.choose(job);
  };
  useSignalEffect(follow(charts[0], charts[1]));
  useSignalEffect(follow(charts[1], charts[0]));
  return null;
}

export function Comparison({
  plans,
  version,
}: {
  plans: [name: string, title: string][];
  version: unknown;
}) {
  const { answer, error } = useFetched<{ plans: Outline[] }>(
    `comparison?${plans.map(([name]) => `plan=${name}`).join("&")}`,
    version,
  );
  const charts = [useChart(plans[0][0], version), useChart(plans[1][0], version)];
  const key = useMemo(() => Symbol(`${charts[0]} ${charts[1]}`), [charts[0], charts[1]]);
  if (!answer) return <Problem text={error} />;
  const sides = answer.plans.map(
    ({ orders }) => new Map(orders.map((own) => [String(own.order), own])),
  );
  const rows = [...new Set(sides.flatMap((side) => [...side.keys()]))]
    .map((order) => ({ order, dates: sides.map((side) => side.get(order)) }))
    .filter(({ dates }) => dates[0]?.planned !== dates[1]?.planned);
  type Row = (typeof rows)[number];
  const shift = ({ dates: [one, other] }: Row) =>
    one && other && (+wallDate(other.planned) - +wallDate(one.planned)) / 3.6e6;
  const [first, second] = charts;
  return (
    <div class="comparison">
      <div class="pair">
        {plans.map(([name, title], at) => (
          <article key={name} aria-label={title}>
            <h3>{title}</h3>
            <Tiles figures={figuresOf(answer.plans[at])} before={figuresOf(answer.plans[0])} />
            {charts[at] && <Gantt chart={charts[at]} drags="pan" isBoxed />}
          </article>
        ))}
      </div>
      {first && second && <Twins key={key} charts={[first, second]} />}
      {rows.length ? (
        <Table
          items={rows}
          firstCount={10}
          columns={[
            { heading: "Order", value: (row) => row.order },
            ...plans.flatMap(([, title], at) => [
              {
                heading: title,
                value: (row: Row) => row.dates[at]?.planned,
                show: (iso: string) => when(iso, true),
              },
              {
                heading: at ? "Slack then" : "Slack",
                value: (row: Row) => row.dates[at]?.slack,
                show: (slack: number) => <Slack slack={slack} />,
              },
            ]),
            {
              heading: "Difference",
              value: shift,
              show: (by: number) => <Delta by={by} text={hours(by)} />,
              kind: "number",
            },
          ]}
        />
      ) : (
        <p class="quiet">Every order has the same date in both.</p>
      )}
    </div>
  );
}
