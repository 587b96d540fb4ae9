// What a move would do, before it is kept.

import { useEffect } from "preact/hooks";
import type { Chart } from "../../chart/chart";
import { Tick } from "../../chart/Toolbar";
import type { Order, Plan } from "../../plan/plan";
import { counted, numeral, wallDate } from "../../plan/words";
import { Lateness, Shift } from "../../tables/columns";
import type { Figures } from "../api";
import type { Effect, Mover } from "../moving";
import { Delta } from "../parts";
import { hours, sentence, when } from "../store";

const MAX_ORDERS = 4;

/** First those that become late or on time, and then those that are latest. */
function Dates({ plan, effect }: { plan: Plan; effect: Effect }) {
  const rows = effect.drawing.completions.map(([job, completion]) => {
    const was = plan.orders.get(job) as Order;
    const lateness = was.due === null ? null : completion - was.due;
    return {
      job,
      lateness,
      shift: completion - was.completion,
      turns: (lateness ?? 0) > 0 !== (was.lateness ?? 0) > 0,
    };
  });
  rows.sort(
    (one, other) => +other.turns - +one.turns || (other.lateness ?? 0) - (one.lateness ?? 0),
  );
  if (!rows.length) return <p class="better">No order's date changes.</p>;
  return (
    <>
      <table>
        <tbody>
          {rows.slice(0, MAX_ORDERS).map(({ job, lateness, shift }) => (
            <tr key={job}>
              <td>{plan.jobName(job)}</td>
              <td>
                <Shift plan={plan} ticks={shift} />
              </td>
              <td class="number">
                {lateness !== null && <Lateness plan={plan} ticks={lateness} />}
              </td>
            </tr>
          ))}
        </tbody>
      </table>
      {rows.length > MAX_ORDERS && (
        <p class="quiet">And {counted(rows.length - MAX_ORDERS, "more order")}.</p>
      )}
    </>
  );
}

export function MoveCard({
  chart,
  mover,
  before,
}: {
  chart: Chart;
  mover: Mover;
  before?: Figures;
}) {
  useEffect(() => () => mover.cancel(), [mover]);
  const [plan, ghost, trial] = [chart.plan.value, chart.ghost.value, mover.trial.value];
  if (!ghost || !before) return null;
  const effect = trial?.ghost.operation === ghost.operation ? trial.effect : undefined;
  const isAnswered = trial?.ghost === ghost;
  const [late, lateness] = effect
    ? [effect.figures.late_orders - before.late_orders, effect.figures.lateness - before.lateness]
    : [0, 0];
  const back = (action: () => void) => () => {
    action();
    document.querySelector("canvas")?.focus();
  };
  const isLow = ghost.row >= chart.rows.value.count / 2;
  return (
    <aside
      class={`move${mover.isDropped.value ? "" : " held"}${isLow ? " high" : ""}`}
      aria-label="The move"
      aria-busy={!isAnswered}
      aria-live="polite"
    >
      <h3>{plan.stepName(ghost.operation)}</h3>
      {trial?.refusal && <p class="problem">{trial.refusal}</p>}
      {effect && isAnswered && plan.clock.ticksAt(wallDate(effect.start)) < ghost.start - 0.5 && (
        <p class="quiet">It goes ahead of the step that is there.</p>
      )}
      {effect?.obstacle && <p class="note">{sentence(effect.obstacle)}</p>}
      {effect && (
        <>
          <p>
            {effect.moved_steps
              ? `Starts ${when(effect.start)}. ${counted(effect.moved_steps, "step")} would move.`
              : "It stays where it is."}
            <br />
            {numeral(effect.figures.late_orders)} late{" "}
            <Delta by={late} text={numeral(Math.abs(late))} />, by {hours(effect.figures.lateness)}{" "}
            in all <Delta by={lateness} text={hours(lateness)} />
          </p>
          {effect.moved_steps > 0 && <Dates plan={plan} effect={effect} />}
        </>
      )}
      {mover.isDropped.value && (
        <div class="actions">
          <Tick value={mover.locks}>Lock it there</Tick>
          <button type="button" onClick={back(() => mover.cancel())}>
            Cancel
          </button>
          <button
            type="button"
            class="primary"
            disabled={!isAnswered || !effect?.drawing.steps.length || !mover.isReady}
            onClick={back(() => mover.keep())}
          >
            Keep
          </button>
        </div>
      )}
    </aside>
  );
}
