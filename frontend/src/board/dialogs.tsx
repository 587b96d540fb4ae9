import { signal } from "@preact/signals";
import { Wrench } from "lucide-preact";
import { counted, isoText, wallDate } from "../plan/words";
import { get, type Lines, type Names, type State } from "./api";
import { asPlanned } from "./pages/Morning";
import { Dialog, Field, Form, Options, Tiles } from "./parts";
import { change, go, isBusy, messageOf, state, tell, useFetched } from "./store";

/** The one that is open. */
export const dialog = signal<keyof typeof DIALOGS | null>(null);
const close = () => (dialog.value = null);

const LIMITS = { 10: "10 seconds", 30: "30 seconds", 120: "2 minutes", 600: "10 minutes" };
const limit = signal("30");
/** What waits until the planner has said what became of the unchecked steps. */
let afterCheck = () => {};

export const TimeLimit = ({ usual = limit.value }: { usual?: string }) => (
  <Field label="Search for up to">
    <select name="limit">
      {Object.entries(LIMITS).map(([seconds, name]) => (
        <option key={seconds} value={seconds} selected={seconds === usual}>
          {name}
        </option>
      ))}
    </select>
  </Field>
);

/** A replanning takes a step without a report as not begun, which must not happen unawares. */
export function onceChecked(action: () => void) {
  afterCheck = action;
  if (state.value?.unchecked_steps) dialog.value = "unchecked";
  else action();
}

export function startSearch() {
  go("schedule");
  change("search", {
    body: { time_limit: +limit.value, ...(!state.value?.published && { calm: 0 }) },
  });
}

function Unchecked({ now }: { now: State }) {
  const goOn = () => {
    close();
    afterCheck();
  };
  const takeAsPlanned = async () => {
    try {
      const { lines, last_report: seen, now: time } = await get<Lines>("morning");
      const reports = lines.filter((line) => !line.is_checked).map((line) => asPlanned(line, time));
      if (await change("reports", { body: { reports, seen } })) goOn();
      else close();
    } catch (error) {
      tell(messageOf(error), true);
    }
  };
  return (
    <Dialog title="What has happened since?" onClose={close}>
      <p>
        {counted(now.unchecked_steps, "step")} should have begun or ended by now, without a report.
        What has not been reported as begun is planned anew.
      </p>
      <div class="actions">
        <button type="button" onClick={goOn}>
          Go on without
        </button>
        <button type="button" onClick={takeAsPlanned}>
          All went as planned
        </button>
        <button
          type="button"
          class="primary"
          onClick={() => {
            close();
            go("morning");
          }}
        >
          Check them
        </button>
      </div>
    </Dialog>
  );
}

function Planning({ now }: { now: State }) {
  const bodyOf = (entry: (name: string) => string) => {
    limit.value = entry("limit");
    return {
      time_limit: +limit.value,
      freeze_hours: +entry("freeze"),
      ...(!entry("calm") && { calm: 0 }),
    };
  };
  return (
    <Dialog title="Plan" onClose={close}>
      <Form
        path="search"
        bodyOf={bodyOf}
        action="Plan"
        onDone={() => {
          close();
          go("schedule");
        }}
      >
        <div class="fields">
          <TimeLimit />
          <Field label="Freeze the next hours">
            <input name="freeze" type="number" min="0" step="any" defaultValue="0" />
          </Field>
        </div>
        <label class="tick">
          <input name="calm" type="checkbox" defaultChecked={!!now.published} /> Move work only
          where that pays
        </label>
      </Form>
    </Dialog>
  );
}

function Publishing({ now: { plan, published, new_reports } }: { now: State }) {
  const done = () => {
    close();
    tell(`Plan ${state.value?.published?.number} is published. The shop floor sees it now.`);
  };
  return (
    <Dialog title="Publish the plan" onClose={close}>
      {plan && <Tiles figures={plan.figures} before={published?.figures} />}
      {new_reports > 0 && (
        <p class="note">
          It has not taken in {counted(new_reports, "report")} yet. Replan first to have them in it.
        </p>
      )}
      <Form
        path="publications"
        bodyOf={(entry) => ({ note: entry("note") })}
        action="Publish"
        onDone={done}
      >
        <Field label="Note for the history">
          <input name="note" maxLength={500} placeholder="What has changed, and why" />
        </Field>
      </Form>
    </Dialog>
  );
}

/** A stoppage is a row in the tables, so a plant without any has none. */
export const StoppageButton = () =>
  state.value?.plant?.tables.length ? (
    <button
      type="button"
      disabled={isBusy}
      onClick={() => onceChecked(() => (dialog.value = "stop"))}
    >
      <Wrench size={14} /> Breakdown or absence
    </button>
  ) : null;

function Stoppage({ now }: { now: State }) {
  const { answer: names } = useFetched<Names>("names");
  if (!names) return null;
  const bodyOf = (entry: (name: string) => string) => ({
    [names.machines.includes(entry("who")) ? "machine" : "person"]: entry("who"),
    begin: entry("begin"),
    end: entry("end"),
  });
  const done = () => {
    close();
    go("schedule");
    tell("The plan has been mended. Replan to make the best of it.");
  };
  const later = isoText(new Date(+wallDate(now.now) + 8 * 3.6e6));
  return (
    <Dialog title="Breakdown or absence" onClose={close}>
      <Form path="stops" bodyOf={bodyOf} action="Mend the plan" onDone={done}>
        <Field label="Machine or person">
          <select name="who">
            <optgroup label="Machines">
              <Options names={names.machines} />
            </optgroup>
            {names.people.length > 0 && (
              <optgroup label="People">
                <Options names={names.people} />
              </optgroup>
            )}
          </select>
        </Field>
        <div class="fields">
          <Field label="From">
            <input
              name="begin"
              type="datetime-local"
              required
              defaultValue={now.now.slice(0, 16)}
            />
          </Field>
          <Field label="Until">
            <input name="end" type="datetime-local" required defaultValue={later.slice(0, 16)} />
          </Field>
        </div>
      </Form>
    </Dialog>
  );
}

function Time({ now }: { now: State }) {
  const followClock = async () =>
    (await change("now", { method: "PUT", body: { now: null } })) && close();
  const beside = !now.follows_clock && (
    <button type="button" onClick={followClock}>
      Follow the clock
    </button>
  );
  return (
    <Dialog title="The board's time" onClose={close}>
      <p>
        Plans begin at this time, and the shop floor's reports get it too. Set it to try out another
        day.
      </p>
      <Form
        path="now"
        method="PUT"
        bodyOf={(entry) => ({ now: entry("now") })}
        action="Set"
        onDone={close}
        beside={beside}
      >
        <Field label="Now">
          <input name="now" type="datetime-local" required defaultValue={now.now.slice(0, 16)} />
        </Field>
      </Form>
    </Dialog>
  );
}

const KEYS = [
  ["/", "Find an order"],
  ["Enter", "Choose a step in the chart, or keep a move"],
  ["← → ↑ ↓", "Go from step to step, or move the view"],
  [", .", "The order's last or next step"],
  ["Shift + ← →", "Move the step by half an hour; with Alt, by five minutes"],
  ["Shift + ↑ ↓", "Move it to another machine"],
  ["L", "Lock or unlock it"],
  ["Esc", "Cancel the move, or let go"],
  ["+ − 0", "Zoom in, zoom out, show all"],
  ["Ctrl + Z, Ctrl + Y", "Undo, redo"],
  ["Ctrl + wheel", "Zoom at the pointer. Shift-drag zooms to a stretch"],
];

const Keys = () => (
  <Dialog title="Keys" onClose={close}>
    <dl class="keys">
      {KEYS.map(([key, meaning]) => (
        <div key={key}>
          <dt>
            <kbd>{key}</kbd>
          </dt>
          <dd>{meaning}</dd>
        </div>
      ))}
    </dl>
  </Dialog>
);

const DIALOGS = {
  plan: Planning,
  unchecked: Unchecked,
  publish: Publishing,
  stop: Stoppage,
  now: Time,
  keys: Keys,
};

export function Dialogs({ now }: { now: State }) {
  const Open = dialog.value && DIALOGS[dialog.value];
  return Open && <Open now={now} />;
}
