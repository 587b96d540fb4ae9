import { useSignal } from "@preact/signals";
import type { ComponentChildren } from "preact";
import type { Chart } from "../chart/chart";
import { Gantt } from "../chart/Gantt";
import { Colours, Keys } from "../chart/Legend";
import { Toolbar } from "../chart/Toolbar";
import type { Account, ReportData } from "../plan/data";
import { present } from "../plan/lists";
import { isLate, NONE } from "../plan/plan";
import { CriticalPath, Reasons, Standing, WhyLate } from "../tables/Accounts";
import { Changes } from "../tables/Changes";
import { machineColumn, stepColumns } from "../tables/columns";
import { Load } from "../tables/Load";
import { Orders } from "../tables/Orders";
import { Table } from "../tables/Table";
import { firstList, listOf, Material, WorkLists } from "../tables/WorkLists";

const scrollTo = (id: string) => document.getElementById(id)?.scrollIntoView();
const focusChart = () => document.querySelector("canvas")?.focus({ preventScroll: true });

function printLists() {
  document.body.classList.add("lists-only");
  addEventListener("afterprint", () => document.body.classList.remove("lists-only"), {
    once: true,
  });
  print();
}

function Chosen({ chart, accounts }: { chart: Chart; accounts: Account[] }) {
  const plan = chart.plan.value;
  const order = plan.orders.get(chart.job.value);
  if (!order) return null;
  const [account, operations] = [
    accounts.find(({ job }) => job === order.job),
    plan.operationsOf(order.job),
  ];
  const [step, ...others] = stepColumns(plan, operations);
  const clear = () => {
    chart.choose(NONE);
    focusChart();
  };
  return (
    <>
      <div id="chosen" class="heading">
        <Standing plan={plan} order={order} />
        <a href="#steps">Details</a>
        <button type="button" onClick={clear}>
          Clear
        </button>
      </div>
      <div id="steps">
        {account && <Reasons account={account} />}
        <Table columns={[step, machineColumn(plan), ...others]} items={operations} />
      </div>
    </>
  );
}

export function Report({ chart, data }: { chart: Chart; data: ReportData }) {
  const plan = chart.plan.value;
  const { changes, accounts, jobNoun, days } = data;
  const choice = useSignal({ list: firstList(plan), first: days[0], last: days[1] });
  const follow = (job: number, operation?: number) => {
    scrollTo("schedule");
    chart.showJob(job);
    if (operation !== undefined) chart.showStep(operation);
    focusChart();
  };
  const showList = (capacity: [number, string]) => {
    const list = listOf(plan, capacity);
    if (list === null) return;
    choice.value = { ...choice.value, list };
    scrollTo("work");
  };
  const both = { plan, follow };
  const replanned = changes ? plan.clock.moment(changes.now) : "";
  const freeze =
    changes && changes.frozenUntil > changes.now
      ? `, and frozen until ${plan.clock.closing(changes.frozenUntil)}`
      : "";
  const sections = present<[id: string, name: string, content: ComponentChildren]>([
    changes && [
      "changes",
      "What moved",
      <Changes
        key="changes"
        {...both}
        changes={changes}
        since={`Replanned at ${replanned}${freeze}`}
      />,
    ],
    [
      "orders",
      `${jobNoun}s`,
      <Orders key="orders" {...both} changeHeading={!!changes?.dates.length && "Change"} />,
    ],
    plan.promised.some(isLate) && [
      "late",
      "Why orders are late",
      <WhyLate key="late" {...both} accounts={accounts} />,
    ],
    data.critical.length && [
      "critical",
      "Critical path",
      <CriticalPath key="critical" {...both} />,
    ],
    [
      "work",
      "Work lists",
      <WorkLists
        key="work"
        {...both}
        choice={choice}
        stamp={replanned && `replanned ${replanned}`}
        onPrint={printLists}
      />,
    ],
    data.material.lines.length && ["material", "Material", <Material key="material" {...both} />],
    data.load && ["load", "Load", <Load key="load" plan={plan} onClick={showList} />],
  ]);
  return (
    <>
      <nav aria-label="Sections">
        <a href="#schedule">Schedule</a>
        {sections.map(([id, name]) => (
          <a key={id} href={`#${id}`}>
            {name}
          </a>
        ))}
      </nav>
      <section id="schedule">
        <h2 class="unseen">Schedule</h2>
        <Toolbar chart={chart} />
        <Keys chart={chart} />
        <Gantt chart={chart} drags="zoom" />
        <Colours chart={chart} />
        <p class="quiet hint">
          Drag to zoom, shift-drag to move, double-click to see all. Point at a bar for details,
          click it to follow its {jobNoun.toLowerCase()}. Keys: arrows, + and −, 0 for all, Enter
          for a step, Esc to let go.
        </p>
        <Chosen chart={chart} accounts={accounts} />
      </section>
      {sections.map(([, , content]) => content)}
    </>
  );
}
