import { useSignal } from "@preact/signals";
import { Tick } from "../chart/Toolbar";
import { matchingOrders } from "../plan/find";
import { isLate, type Order, type Plan } from "../plan/plan";
import { counted, numeral } from "../plan/words";
import { Lateness, noteColumns, type Section, Shift } from "./columns";
import { type Columns, rowButton, Table } from "./Table";

/** What matters most comes first, so that a narrow window shows it. */
function orderColumns(plan: Plan, changeHeading: string | false): Columns<Order> {
  const { data, clock, promised } = plan;
  const { deadlines, alwaysLate, weights, earliness, short } = data;
  const before = new Map(data.changes?.dates);
  return [
    { heading: data.jobNoun, value: ({ job }) => plan.jobLabel(job), show: rowButton },
    { heading: "Planned", value: (order) => order.completion, show: clock.closing },
    promised.length && {
      heading: "Slack",
      value: (order) => order.lateness,
      show: (ticks: number) => <Lateness plan={plan} ticks={ticks} />,
      kind: "number",
    },
    promised.length && { heading: "Promised", value: (order) => order.due, show: clock.closing },
    !!changeHeading && {
      heading: changeHeading,
      value: ({ job, completion }) =>
        before.has(job) ? completion - (before.get(job) ?? -Infinity) : null,
      show: (ticks: number) => (ticks === Infinity ? "new" : <Shift plan={plan} ticks={ticks} />),
      kind: "number",
    },
    ...noteColumns<Order>(data.notes, ({ job }) => job),
    Object.keys(short).length && {
      heading: "Short",
      value: ({ job }) => short[job]?.[0],
      show: (pieces: number, { job }) => (
        <span class="late">{`${pieces} of ${short[job][1]}`}</span>
      ),
    },
    deadlines && {
      heading: "Hard deadline",
      value: ({ job }) => deadlines[job],
      show: clock.closing,
    },
    { heading: "Starts", value: (order) => order.start, show: clock.moment },
    data.orders.some(([, release]) => release > 0) && {
      heading: "Released",
      value: (order) => order.release,
      show: clock.moment,
    },
    alwaysLate && {
      heading: "Late in every plan by",
      value: ({ job }) => alwaysLate[job],
      show: clock.span,
      kind: "number",
    },
    weights && { heading: "Weight", value: ({ job }) => weights[job], kind: "number" },
    earliness && {
      heading: "Cost of earliness",
      value: ({ job }) => earliness[job],
      kind: "number",
    },
  ];
}

interface Props extends Section {
  /** Of the column that has each order's change of date. */
  changeHeading: string | false;
  firstCount?: number;
}

export function Orders({ plan, follow, changeHeading, firstCount }: Props) {
  const [text, isLateOnly] = [useSignal(""), useSignal(false)];
  const noun = plan.data.jobNoun.toLowerCase();
  const found = matchingOrders(plan, text.value).filter(
    (order) => !isLateOnly.value || isLate(order),
  );
  const all = counted(plan.orders.size, noun);
  return (
    <section id="orders">
      <div class="heading">
        <h2>{plan.data.jobNoun}s</h2>
        <span class="quiet" role="status">
          {found.length < plan.orders.size ? `${numeral(found.length)} of ${all}` : all}
        </span>
        <input
          type="search"
          placeholder="Search"
          aria-label={`Search the ${noun}s`}
          onInput={(event) => (text.value = event.currentTarget.value)}
        />
        {plan.promised.length > 0 && <Tick value={isLateOnly}>Late only</Tick>}
      </div>
      <Table
        columns={orderColumns(plan, changeHeading)}
        items={found}
        firstCount={firstCount}
        sortedBy="Slack"
        onClick={({ job }) => follow(job)}
      />
    </section>
  );
}
