// The shop floor's page: a machine's or a person's steps for today, with Start, Done and Scrap.

import { useSignal } from "@preact/signals";
import { Check, ChevronLeft, Minus, Play, Plus, Trash2 } from "lucide-preact";
import { useEffect } from "preact/hooks";
import { IconButton } from "../chart/Toolbar";
import { present } from "../plan/lists";
import { capitalised, clockText, numeral, wallDate } from "../plan/words";
import { Notice } from "./App";
import { ask, type Line, type Lines, type Status } from "./api";
import { Dialog, Empty, Problem } from "./parts";
import { awaited, messageOf, notice, pendingCount, route, tell, useFetched, when } from "./store";

const REFRESH_MS = 5000;

type Tell = (line: Line, status: Status, scrap?: number) => Promise<void>;

function useBeat() {
  const beat = useSignal(0);
  useEffect(() => {
    const timer = setInterval(() => beat.value++, REFRESH_MS);
    return () => clearInterval(timer);
  }, [beat]);
  return beat;
}

function Choosing() {
  const { answer, error } = useFetched<{ plant: string; machines: string[]; people: string[] }>(
    "floor/lists",
    useBeat().value,
  );
  if (!answer)
    return error ? (
      <Empty title="No lists">
        <p>{error}</p>
      </Empty>
    ) : null;
  const groups: [string, string[]][] = [
    ["Machines", answer.machines],
    ["People", answer.people],
  ];
  return (
    <>
      <header>
        <h1>{answer.plant}</h1>
      </header>
      {groups
        .filter(([, names]) => names.length)
        .map(([heading, names]) => (
          <div key={heading} class="choices">
            <h2>{heading}</h2>
            {names.map((name) => (
              <a key={name} href={`#floor/${encodeURIComponent(name)}`}>
                {name}
              </a>
            ))}
          </div>
        ))}
    </>
  );
}

function Scrapping({ line, report, onClose }: { line: Line; report: Tell; onClose(): void }) {
  const count = useSignal((line.report?.scrap ?? 0) + 1);
  const status =
    !line.report || line.report.status === "not started" ? "running" : line.report.status;
  const submit = (event: Event) => {
    event.preventDefault();
    onClose();
    report(line, status, count.value);
  };
  return (
    <Dialog title={`Scrap of ${line.order}`} onClose={onClose}>
      <form onSubmit={submit}>
        <p>How many pieces of step {line.step} are scrap, in all?</p>
        <div class="stepper">
          <IconButton label="One less" onClick={() => (count.value = Math.max(count.value - 1, 0))}>
            <Minus />
          </IconButton>
          <input
            type="number"
            inputMode="decimal"
            aria-label="Scrap in all"
            min="0"
            step="any"
            required
            max={line.quantity ?? undefined}
            value={count}
            onChange={(event) => (count.value = event.currentTarget.valueAsNumber || 0)}
          />
          <IconButton label="One more" onClick={() => count.value++}>
            <Plus />
          </IconButton>
        </div>
        <div class="actions">
          <button type="submit" class="primary">
            Report
          </button>
        </div>
      </form>
    </Dialog>
  );
}

function Card({
  line,
  name,
  today,
  report,
}: {
  line: Line;
  name: string;
  today: string;
  report: Tell;
}) {
  const [status, isScrapping, isBusy] = [
    line.report?.status ?? "not started",
    useSignal(false),
    pendingCount.value > 0,
  ];
  const time = (iso: string) => (iso.startsWith(today) ? clockText(wallDate(iso)) : when(iso));
  const about = present([
    line.quantity !== null && `${numeral(line.quantity)} pieces`,
    ...Object.entries(line.notes).map(([heading, text]) =>
      heading.toLowerCase() === "product" ? text : `${heading} ${text}`,
    ),
  ]);
  return (
    <article
      class={`card ${status.replace(" ", "-")}`}
      aria-label={`${line.order} step ${line.step}`}
    >
      <div class="heading">
        <h2>
          {line.order} <span class="quiet">step {line.step}</span>
        </h2>
        {status !== "not started" && <span class={`pill ${status}`}>{capitalised(status)}</span>}
        {!!line.report?.scrap && <span class="pill removed">{line.report.scrap} scrap</span>}
      </div>
      <p>{about.join(" · ")}</p>
      <p class="quiet">
        {present([
          `${time(line.start)} to ${time(line.end)}`,
          line.machine !== name && line.machine,
          line.people,
        ]).join(" · ")}
      </p>
      <div class="actions">
        {status === "done" && (
          <button type="button" disabled={isBusy} onClick={() => report(line, "running")}>
            Not done yet
          </button>
        )}
        {status === "running" && (
          <button type="button" disabled={isBusy} onClick={() => report(line, "interrupted")}>
            Interrupt
          </button>
        )}
        {status !== "done" && status !== "running" && (
          <button
            type="button"
            class="primary"
            disabled={isBusy}
            onClick={() => report(line, "running")}
          >
            <Play size={18} /> Start
          </button>
        )}
        {status !== "done" && (
          <button
            type="button"
            class={status === "running" ? "primary go" : ""}
            disabled={isBusy}
            onClick={() => report(line, "done")}
          >
            <Check size={18} /> Done
          </button>
        )}
        {line.quantity !== null && (
          <button type="button" disabled={isBusy} onClick={() => (isScrapping.value = true)}>
            <Trash2 size={18} /> Scrap
          </button>
        )}
      </div>
      {isScrapping.value && (
        <Scrapping line={line} report={report} onClose={() => (isScrapping.value = false)} />
      )}
    </article>
  );
}

function Today({ name }: { name: string }) {
  const beat = useBeat();
  const { answer, error } = useFetched<Lines>(
    `floor/today?name=${encodeURIComponent(name)}`,
    beat.value,
  );
  const report: Tell = async (
    { order, step, report: was },
    status,
    scrap = was?.scrap ?? undefined,
  ) => {
    const good = status === "done" ? null : was?.good;
    try {
      await awaited(
        ask("POST", "floor/reports", {
          order,
          step,
          status,
          good,
          scrap,
          seen: answer?.last_report,
        }),
      );
      notice.value = null;
    } catch (refusal) {
      tell(`Not reported. ${messageOf(refusal)}`, true);
    }
    beat.value++;
  };
  const today = answer?.now.slice(0, 10) ?? "";
  const isLater = (line: Line) => line.start.slice(0, 10) > today && !line.report;
  const cards = (lines: Line[]) =>
    lines.map((line) => (
      <Card
        key={`${line.order} ${line.step}`}
        line={line}
        name={name}
        today={today}
        report={report}
      />
    ));
  const [due, later] = [false, true].map(
    (wanted) => answer?.lines.filter((line) => isLater(line) === wanted) ?? [],
  );
  return (
    <>
      <header>
        <a href="#floor" aria-label="All lists">
          <ChevronLeft />
        </a>
        <h1>{name}</h1>
        <span>{answer && when(answer.now)}</span>
      </header>
      <Problem text={error} />
      {answer && !due.length && <p class="quiet">Nothing is planned for today.</p>}
      {cards(due)}
      {later.length > 0 && <h2>Coming up</h2>}
      {cards(later)}
    </>
  );
}

export function Floor() {
  const name = decodeURIComponent(/^floor\/(.+)/.exec(route.value)?.[1] ?? "");
  return (
    <main class="floor">
      {name ? <Today name={name} /> : <Choosing />}
      <Notice />
    </main>
  );
}
