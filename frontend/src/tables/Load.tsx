// The load of each machine, person and tool, by day and by week.

import { useSignal } from "@preact/signals";
import type { Load as Data } from "../plan/data";
import { range } from "../plan/lists";
import type { Plan } from "../plan/plan";
import { numeral, percent } from "../plan/words";
import { type Column, rowButton, Table } from "./Table";

type Capacity = [index: number, name: string];

function periodColumn(
  { clock }: Plan,
  load: Data,
  period: number,
  isDaily: boolean,
): Column<Capacity> {
  const { bounds, work, changeover, available } = load;
  const [begin, end] = bounds.slice(period, period + 2);
  const [first, last] = [clock.dateAt(begin), new Date(+clock.dateAt(end) - 1)].map(clock.date);
  const dated = isDaily ? first : `${first.slice(4)} to ${last.slice(4)}`;
  const busy = (own: number) => work[own][period] + changeover[own][period];
  const rounded = (ticks: number) =>
    numeral(Number((clock.hasDates ? clock.seconds(ticks) / 3600 : clock.units(ticks)).toFixed(1)));
  const unit = clock.hasDates ? " h" : clock.unit ? ` ${clock.unit}` : "";
  return {
    heading: clock.hasDates ? dated : `${clock.number(clock.units(begin))} to ${clock.amount(end)}`,
    value: ([own]) => (available[own][period] ? busy(own) / available[own][period] : null),
    show: (share: number, [own]) => {
      const amounts = `${rounded(busy(own))} of ${rounded(available[own][period])}${unit}`;
      const title = `${amounts}, with ${rounded(changeover[own][period])}${unit} of changeovers`;
      return (
        <span
          class={`share${share >= 0.95 ? " full" : ""}`}
          title={title}
          style={{ "--share": percent(Math.min(share, 1)) }}
        >
          <strong>{percent(share)}</strong>
          <small>{amounts}</small>
        </span>
      );
    },
  };
}

interface Props {
  plan: Plan;
  isDailyFirst?: boolean;
  onClick(capacity: Capacity): void;
}

export function Load({ plan, isDailyFirst = false, onClick }: Props) {
  const { load: weeks, dailyLoad: days, capacities, capacityNoun, completion } = plan.data;
  const wantsDays = useSignal(isDailyFirst);
  const load = wantsDays.value && days ? days : weeks;
  if (!load) return null;
  const isDaily = load === days;
  const periods = range(load.bounds.length - 1).map((at) => periodColumn(plan, load, at, isDaily));
  const isCut = load.bounds[periods.length] < completion;
  return (
    <section id="load">
      <div class="heading">
        <h2>Load</h2>
        {days && (
          <div class="joined">
            <button type="button" aria-pressed={isDaily} onClick={() => (wantsDays.value = true)}>
              By day
            </button>
            <button type="button" aria-pressed={!isDaily} onClick={() => (wantsDays.value = false)}>
              By week
            </button>
          </div>
        )}
      </div>
      <p class="quiet">
        Work and changeovers, as a share of the working time.{" "}
        {!isDaily && "The last week counts in full."}
        {isCut && `These are the first ${periods.length} days. The weeks go on to the end.`}
      </p>
      <Table
        columns={[
          { heading: capacityNoun, value: ([, name]) => name, show: rowButton },
          ...periods,
        ]}
        items={capacities}
        firstCount={50}
        across={isDaily ? 7 : 6}
        onClick={onClick}
      />
    </section>
  );
}
