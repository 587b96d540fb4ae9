// Beside the chart: the chosen order, why it is complete when it is, and its steps.

import { Lock, X } from "lucide-preact";
import type { Chart } from "../../chart/chart";
import { IconButton } from "../../chart/Toolbar";
import type { Account, MoveKind } from "../../plan/data";
import { present } from "../../plan/lists";
import { isLate, LOCK_NAMES, NONE } from "../../plan/plan";
import { isoText, wallDate } from "../../plan/words";
import { Reasons, Standing } from "../../tables/Accounts";
import { shown } from "../draft";
import type { Mover } from "../moving";
import { Field } from "../parts";
import { useFetched } from "../store";

interface Props {
  chart: Chart;
  mover: Mover;
}

function Controls({ chart, mover, operation }: Props & { operation: number }) {
  const [plan, rows] = [chart.plan.value, chart.rows.value];
  const { data, clock } = plan;
  const place = { operation, row: rows.of[operation], start: plan.startOf(operation) };
  const moveTo = (machine: number) => {
    chart.setRows("machine");
    mover.place({ ...place, row: chart.rows.value.rowOn(operation, machine) });
  };
  return (
    <fieldset class="fields" disabled={!mover.isReady}>
      <Field label="Machine">
        <select
          value={data.machine[operation]}
          onChange={(event) => moveTo(+event.currentTarget.value)}
        >
          {plan.eligibleFor(operation).map((own) => (
            <option key={own} value={own}>
              {data.labels.machine[own]}
            </option>
          ))}
        </select>
      </Field>
      <Field label="Lock">
        <select
          value={data.locks[operation] ?? ""}
          onChange={(event) =>
            mover.lock([operation], (event.currentTarget.value as MoveKind) || null)
          }
        >
          <option value="">Free</option>
          {Object.entries(LOCK_NAMES).map(([kind, name]) => (
            <option key={kind} value={kind}>
              To {name}
            </option>
          ))}
        </select>
      </Field>
      <form
        class="joined"
        onSubmit={(event) => {
          event.preventDefault();
          mover.place({
            ...place,
            start: clock.ticksAt(wallDate(String(new FormData(event.currentTarget).get("start")))),
          });
        }}
      >
        <input
          key={place.start}
          name="start"
          aria-label="Start"
          type="datetime-local"
          required
          defaultValue={isoText(clock.dateAt(place.start)).slice(0, 16)}
        />
        <button type="submit">Move</button>
      </form>
    </fieldset>
  );
}

export function Inspector({ chart, mover }: Props) {
  const [plan, step] = [chart.plan.value, chart.step.value];
  const order = plan.orders.get(chart.job.value);
  const { name, key } = shown.value;
  const path =
    order && `plans/${name}/account?order=${encodeURIComponent(plan.jobLabel(order.job))}`;
  const { answer: account } = useFetched<Account>(chart.ghost.value ? null : (path ?? null), key);
  if (!order || chart.ghost.value) return null;
  const operations = plan.operationsOf(order.job).filter((own) => !plan.endsWait.has(own));
  const open = operations.filter((own) => !plan.hasBegun(own));
  const isLocked = open.every((own) => own in plan.data.locks);
  const isRight =
    step !== NONE &&
    chart.scale.value.x(plan.startOf(step)) >
      chart.span.value.map(chart.scale.value.x).reduce((left, right) => 0.35 * left + 0.65 * right);
  return (
    <aside class={`inspector${isRight ? " left" : ""}`} aria-label="The chosen order">
      <header>
        <Standing plan={plan} order={order} />
        <IconButton label="Let go" onClick={() => chart.choose(NONE)}>
          <X size={16} />
        </IconButton>
      </header>
      <ol class="steps">
        {operations.map((own) => (
          <li key={own} aria-current={own === step}>
            <button type="button" class="plain" onClick={() => chart.showStep(own)}>
              <strong>
                {plan.stepOf(own)} · {plan.machineOf(own)}
              </strong>{" "}
              {own in plan.data.locks && <Lock size={12} aria-label="Locked" />}
              <span class="quiet">{plan.clock.period(plan.startOf(own), plan.endOf(own))}</span>
              {present([
                own === step && plan.notesOfStep(own),
                plan.hasBegun(own) && plan.stateOf(own),
                plan.movedFrom(own),
              ]).map((text) => (
                <span key={text} class="quiet">
                  {text}
                </span>
              ))}
            </button>
            {own === step && !plan.hasBegun(own) && (
              <Controls chart={chart} mover={mover} operation={own} />
            )}
          </li>
        ))}
      </ol>
      {open.length > 0 && (
        <button
          type="button"
          disabled={!mover.isReady}
          onClick={() => mover.lock(open, isLocked ? null : "time")}
        >
          <Lock size={13} /> {isLocked ? "Unlock" : "Lock"} the whole order
        </button>
      )}
      <h3>{isLate(order) ? "Why it is late" : "Where its time goes"}</h3>
      {account && <Reasons account={account} />}
    </aside>
  );
}
