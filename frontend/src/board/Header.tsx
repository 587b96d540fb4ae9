// Above every page: what the plan is, what can be done with it, and what is going on.

import { ChevronDown, Clock, Play, Redo2, Send, Square, Undo2 } from "lucide-preact";
import { IconButton } from "../chart/Toolbar";
import { counted, numeral } from "../plan/words";
import type { State, Task } from "./api";
import { dialog, onceChecked, startSearch } from "./dialogs";
import { change, go, hours, isBusy, outage, route, state, tell, when } from "./store";
import { reopen, review } from "./Upload";

export async function step(direction: "undo" | "redo") {
  const action = state.value?.[direction];
  if (action && !isBusy.value && (await change(direction)))
    tell(`${direction === "undo" ? "Undone" : "Redone"}: ${action}`);
}

export function Header({ now }: { now: State }) {
  const { plant, plan, published, undo, redo } = now;
  const busy = isBusy.value;
  return (
    <header class="top">
      <h1>{plant?.name}</h1>
      {plan && (
        <span class={`pill ${plan.is_published ? "done" : "draft"}`}>
          {plan.is_published ? `Published, plan ${published?.number}` : "Draft"}
        </span>
      )}
      <button
        type="button"
        class="plain now"
        title="The board's time"
        onClick={() => (dialog.value = "now")}
      >
        <Clock size={15} /> {when(now.now)}
        {!now.follows_clock && <span class="pill">set</span>}
      </button>
      <div class="joined">
        <IconButton
          label={undo ? `Undo: ${undo}` : "Undo"}
          disabled={!undo || busy}
          onClick={() => step("undo")}
        >
          <Undo2 size={16} />
        </IconButton>
        <IconButton
          label={redo ? `Redo: ${redo}` : "Redo"}
          disabled={!redo || busy}
          onClick={() => step("redo")}
        >
          <Redo2 size={16} />
        </IconButton>
      </div>
      <div class="joined">
        <button
          type="button"
          class="primary"
          disabled={busy}
          onClick={() => onceChecked(startSearch)}
        >
          <Play size={14} /> {plan ? "Replan" : "Plan"}
        </button>
        <button
          type="button"
          class="primary icon"
          aria-label="Options for planning"
          disabled={busy}
          onClick={() => onceChecked(() => (dialog.value = "plan"))}
        >
          <ChevronDown size={16} />
        </button>
      </div>
      <button
        type="button"
        disabled={!plan || plan.is_published || busy}
        onClick={() => (dialog.value = "publish")}
      >
        <Send size={14} /> Publish
      </button>
    </header>
  );
}

function Sparkline({ history, seconds }: Task) {
  if (!history.length) return null;
  const [high, low] = [history[0][1], history[history.length - 1][1]];
  const y = (value: number) => 23 - (20 * (value - low)) / (high - low || 1);
  const path = history
    .map(([time, value]) => `H${(140 * time) / (seconds || 1)}V${y(value)}`)
    .join("");
  return (
    <svg width="140" height="26" role="img" aria-label="How the plan has improved">
      <path d={`M0 ${y(high)}${path}H140`} fill="none" stroke="currentColor" stroke-width="2" />
    </svg>
  );
}

const DOING = {
  plan: "Planning",
  quote: "Finding a date",
  "what-if": "Planning with and without it",
};

function Searching({ task }: { task: Task }) {
  const { figures, history, seconds, time_limit } = task;
  const gain = history.length ? 1 - history[history.length - 1][1] / (history[0][1] || 1) : 0;
  return (
    <div class="banner searching">
      <strong>{task.is_stopping ? "Stopping" : DOING[task.kind]}…</strong>
      <Sparkline {...task} />
      <span>
        {figures &&
          `${counted(figures.late_orders, "order")} late, by ${hours(figures.lateness)} in all. `}
        {gain > 0.005 && gain < 1 && `${Math.round(100 * gain)}% better than at first.`}
      </span>
      <span class="quiet">
        {numeral(Math.floor(seconds))} of {numeral(time_limit)} s
      </span>
      <button type="button" disabled={task.is_stopping} onClick={() => change("stop")}>
        <Square size={12} /> Stop
      </button>
      <progress value={seconds} max={time_limit} />
    </div>
  );
}

export function Banners({
  now: { task, compiled, upload, new_reports, unchecked_steps, plan },
}: {
  now: State;
}) {
  const isIdle = plan && !task?.is_running;
  return (
    <div class="banners">
      {outage.value && (
        <div class="banner alarm" role="alert">
          {outage}
        </div>
      )}
      {compiled !== null && (
        <div class="banner" role="status">
          <span class="spinner" />
          <span>
            <strong>Compiling the search for this computer.</strong> That is needed only once, and
            can take a minute or two. {compiled > 0 && `${counted(compiled, "function")} so far.`}
          </span>
        </div>
      )}
      {task?.is_running && <Searching task={task} />}
      {upload !== null && !review.value && !isBusy.value && (
        <div class="banner">
          <span>New files are waiting.</span>
          <button type="button" onClick={() => reopen(upload)}>
            Look at them
          </button>
        </div>
      )}
      {isIdle && unchecked_steps > 0 && route.value !== "morning" && (
        <div class="banner">
          <span>
            {counted(unchecked_steps, "step")} should have begun or ended, without a report.
          </span>
          <button type="button" onClick={() => go("morning")}>
            Check them
          </button>
        </div>
      )}
      {isIdle && new_reports > 0 && !unchecked_steps && (
        <div class="banner">
          <span>The plan has not taken in {counted(new_reports, "new report")}.</span>
          <button type="button" disabled={isBusy} onClick={startSearch}>
            Replan with them
          </button>
        </div>
      )}
    </div>
  );
}
