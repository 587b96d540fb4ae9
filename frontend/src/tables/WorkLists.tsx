// Each machine's work list, and the ready-made lists for people, ovens, suppliers and material.

import type { Signal } from "@preact/signals";
import { Printer } from "lucide-preact";
import type { ComponentChildren } from "preact";
import type { Listing } from "../plan/data";
import { grouped, present, range } from "../plan/lists";
import { isLate, type Plan } from "../plan/plan";
import { isPrinting } from "../plan/printing";
import { counted, percent, wallDate } from "../plan/words";
import { jobColumn, noteColumns, type Section, stepColumns } from "./columns";
import { type Column, type Columns, filled, Table, usePart } from "./Table";

const MAX_OPERATIONS_FOR_ALL_LISTS = 40;

export interface ListChoice {
  /** A machine's index, or `list` and a listing's. Blank for all. */
  list: string;
  first: string;
  last: string;
}

const handOutsOf = (plan: Plan) => plan.data.handOuts.flatMap(([, listings]) => listings);

const machinesOf = ({ data }: Plan) =>
  [...new Set(data.machine)]
    .filter((own) => !data.outside.includes(own))
    .sort((one, other) => one - other);

/** All, if they are short. */
export const firstList = (plan: Plan) =>
  plan.data.machine.length > MAX_OPERATIONS_FOR_ALL_LISTS ? String(machinesOf(plan)[0] ?? "") : "";

/** For one of the `capacities`, if it has any work. */
export function listOf(plan: Plan, [index, name]: [number, string]) {
  if (index < plan.data.labels.machine.length)
    return machinesOf(plan).includes(index) ? String(index) : null;
  const at = handOutsOf(plan).findIndex((own) => own.name === name);
  return at < 0 ? null : `list ${at}`;
}

export function ListingTable({
  plan,
  follow,
  listing,
  title,
}: Section & { listing: Listing; title?: ComponentChildren }) {
  const shows = {
    moment: plan.clock.moment,
    span: plan.clock.span,
    share: percent,
    text: String,
    number: String,
  };
  const columns = listing.fields.map(
    ([heading, kind], at): Column<Listing["lines"][number]> => ({
      heading,
      value: (line) => line[at + 3],
      show: shows[kind],
      kind: kind === "moment" ? undefined : kind === "text" ? kind : "number",
    }),
  );
  return (
    <Table
      columns={filled(columns, listing.lines)}
      items={listing.lines}
      title={title}
      onClick={([, , job]) => job !== null && follow(job)}
    />
  );
}

function MachineTable({
  plan,
  follow,
  operations,
  title,
}: Section & { operations: number[]; title: ComponentChildren }) {
  const { data, clock } = plan;
  const columns: Columns<number> = [
    jobColumn(plan),
    ...noteColumns<number>(data.notes, (own) => data.job[own]),
    ...stepColumns(plan, operations),
    plan.promised.length && {
      heading: "Order due",
      value: (own) => plan.orderOf(own).due,
      show: (due: number, own) =>
        isLate(plan.orderOf(own)) ? (
          <span class="late">{clock.closing(due)}, late</span>
        ) : (
          clock.closing(due)
        ),
    },
  ];
  return (
    <Table
      columns={columns}
      items={operations}
      title={title}
      onClick={(own) => follow(data.job[own], own)}
    />
  );
}

function listsOf(plan: Plan, { list, first, last }: ListChoice) {
  const { data, clock } = plan;
  const dayOf = (ticks: number, less = 0) =>
    new Date(+clock.dateAt(ticks) - less).toJSON()?.slice(0, 10);
  // Work that began on an earlier day and goes on belongs to the chosen ones too.
  const isOnTheDays = (begin: number, end: number) =>
    (!last || dayOf(begin) <= last) && (!first || dayOf(end, +(end > begin)) >= first);
  const operations = range(data.machine.length).filter((own) => {
    const isChosen =
      list === "" ? !data.outside.includes(data.machine[own]) : data.machine[own] === +list;
    return (
      isChosen &&
      !plan.endsWait.has(own) &&
      isOnTheDays(data.preparations[own]?.[1] ?? plan.startOf(own), plan.endOf(own))
    );
  });
  const machines = [...grouped(operations, (own) => data.machine[own])]
    .sort(([one], [other]) => one - other)
    .map(([machine, own]) => ({
      name: plan.machineName(machine),
      operations: own.sort(plan.byStart),
    }));
  const listings = handOutsOf(plan)
    .filter((_, at) => ["", `list ${at}`].includes(list))
    .map((own) => ({ ...own, lines: own.lines.filter(([begin, end]) => isOnTheDays(begin, end)) }));
  return [...machines, ...listings.filter(({ lines }) => lines.length)];
}

interface Props extends Section {
  choice: Signal<ListChoice>;
  /** Says on each list which plan it is of. */
  stamp: string;
  onPrint(): void;
}

export function WorkLists({ plan, follow, choice, stamp, onPrint }: Props) {
  const { list, first, last } = choice.value;
  const lists = listsOf(plan, choice.value);
  const [shown, more] = usePart(lists, 20);
  const [from, to] = [first, last].map((day) => day && plan.clock.date(wallDate(day)));
  const days =
    from === to ? from : present([from && `from ${from}`, to && `until ${to}`]).join(" ");
  const set = (key: keyof ListChoice) => (event: Event) => {
    choice.value = { ...choice.value, [key]: (event.currentTarget as HTMLInputElement).value };
  };
  const article = (own: (typeof lists)[number]) => {
    const count =
      "lines" in own
        ? counted(own.lines.length, own.about)
        : counted(own.operations.length, "operation");
    const heading = (
      <>
        {own.name} <span class="quiet">{present([count, days, stamp]).join(" · ")}</span>
      </>
    );
    // On paper the heading is part of the table, so that every page repeats it.
    const table = { plan, follow, title: isPrinting.value && heading };
    return (
      <article key={own.name}>
        {!isPrinting.value && <h3>{heading}</h3>}
        {"lines" in own ? (
          <ListingTable {...table} listing={own} />
        ) : (
          <MachineTable {...table} operations={own.operations} />
        )}
      </article>
    );
  };
  return (
    <section id="work">
      <div class="heading">
        <h2>Work lists</h2>
        <label>
          For
          <select value={list} onChange={set("list")}>
            <option value="">all</option>
            {machinesOf(plan).map((own) => (
              <option key={own} value={own}>
                {plan.data.labels.machine[own]}
              </option>
            ))}
            {plan.data.handOuts.map(([label, listings]) => (
              <optgroup key={label} label={label}>
                {listings.map((own) => (
                  <option key={own.name} value={`list ${handOutsOf(plan).indexOf(own)}`}>
                    {own.name}
                  </option>
                ))}
              </optgroup>
            ))}
          </select>
        </label>
        {plan.clock.hasDates && (
          <>
            <label>
              from <input type="date" value={first} onChange={set("first")} />
            </label>
            <label>
              to <input type="date" value={last} onChange={set("last")} />
            </label>
          </>
        )}
        <button type="button" onClick={onPrint}>
          <Printer size={15} /> Print
        </button>
      </div>
      {!lists.length && <p class="quiet">No work on these days.</p>}
      {shown.map(article)}
      {more}
    </section>
  );
}

export function Material({ plan, follow }: Section) {
  return (
    <section id="material">
      <div class="heading">
        <h2>Material</h2>
      </div>
      <ListingTable plan={plan} follow={follow} listing={plan.data.material} />
    </section>
  );
}
