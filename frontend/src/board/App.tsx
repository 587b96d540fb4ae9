import { signal } from "@preact/signals";
import {
  BadgeCheck,
  CalendarClock,
  ChartGantt,
  ClipboardList,
  FlaskConical,
  Gauge,
  History as HistoryIcon,
  Printer,
  Sunrise,
  Table2,
  X,
} from "lucide-preact";
import type { FunctionComponent } from "preact";
import { useEffect } from "preact/hooks";
import { IconButton } from "../chart/Toolbar";
import { counted } from "../plan/words";
import type { State } from "./api";
import { Dialogs, dialog, startSearch } from "./dialogs";
import { chart } from "./draft";
import { Banners, Header, step } from "./Header";
import { HandOut } from "./pages/HandOut";
import { History } from "./pages/History";
import { Morning } from "./pages/Morning";
import { Loads, OrderBook } from "./pages/Overviews";
import type { Page } from "./pages/page";
import { Quote } from "./pages/Quote";
import { Schedule } from "./pages/Schedule";
import { Tables } from "./pages/Tables";
import { WhatIf } from "./pages/WhatIf";
import { Empty } from "./parts";
import { go, isBusy, notice, outage, pendingCount, route, state } from "./store";
import { FileButton, openExample, Reviewing, reopen, review, upload } from "./Upload";

const PAGES: Record<string, [name: string, icon: typeof Gauge, page: FunctionComponent<Page>]> = {
  schedule: ["Schedule", ChartGantt, Schedule],
  morning: ["Morning", Sunrise, Morning],
  orders: ["Orders", ClipboardList, OrderBook],
  load: ["Load", Gauge, Loads],
  quote: ["Quote", CalendarClock, Quote],
  "what-if": ["What if", FlaskConical, WhatIf],
  lists: ["Hand out", Printer, HandOut],
  history: ["History", HistoryIcon, History],
  tables: ["Tables", Table2, Tables],
};

const isDropping = signal(false);

function pressKey(event: KeyboardEvent) {
  const isTyping = (event.target as Element).closest("input:not([type=checkbox]), select, dialog");
  const key = (event.ctrlKey || event.metaKey ? "Ctrl+" : "") + event.key.toLowerCase();
  const actions: Record<string, () => unknown> = {
    "Ctrl+z": () => step(event.shiftKey ? "redo" : "undo"),
    "Ctrl+y": () => step("redo"),
    "?": () => (dialog.value = "keys"),
    "/": () => {
      go("schedule");
      setTimeout(() => document.getElementById("find")?.focus());
    },
  };
  if (isTyping || !actions[key]) return;
  event.preventDefault();
  actions[key]();
}

function listen() {
  const listening = new AbortController();
  const { signal } = listening;
  const onFiles = (kind: "dragover" | "drop", act: (event: DragEvent) => void) =>
    addEventListener(
      kind,
      (event) => {
        if (!event.dataTransfer?.types.includes("Files")) return;
        event.preventDefault();
        isDropping.value = kind === "dragover";
        act(event);
      },
      { signal },
    );
  addEventListener("keydown", pressKey, { signal });
  addEventListener(
    "dragleave",
    (event) => {
      if (!event.relatedTarget) isDropping.value = false;
    },
    {
      signal,
    },
  );
  onFiles("dragover", () => {});
  onFiles("drop", (event) => upload([...(event.dataTransfer?.files ?? [])]));
  return () => listening.abort();
}

function Welcome({ now }: { now: State }) {
  return (
    <main class="welcome">
      <img src="icon.svg" alt="" width="56" height="56" />
      <h1>Planning board</h1>
      <p class="quiet">
        Orders, machines and shifts go in. A checked plan for every machine and person comes out.
      </p>
      <Banners now={now} />
      <div class="dropzone">
        <h2>Drop a workbook or CSV files here</h2>
        <p class="quiet">
          Only a table of operations is needed. If a column is unclear, you are asked.
        </p>
        <FileButton isPrimary>Choose files</FileButton>
      </div>
      <button type="button" disabled={isBusy} onClick={openExample}>
        Open the example plant
      </button>
    </main>
  );
}

function Unplanned({ now: { plant, plan, task } }: { now: State }) {
  if (plan || task?.is_running)
    return (
      <div class="empty">
        <span class="spinner" />
      </div>
    );
  return (
    <Empty title="Ready to plan">
      <p class="quiet">
        <BadgeCheck size={16} /> {counted(plant?.orders ?? 0, "order")} with{" "}
        {counted(plant?.steps ?? 0, "step")} have been read.
      </p>
      <button type="button" class="primary" disabled={isBusy} onClick={startSearch}>
        Make the first plan
      </button>
      <ul class="notes quiet">
        {plant?.notices.map((own) => (
          <li key={own}>{own}</li>
        ))}
      </ul>
    </Empty>
  );
}

function Board({ now }: { now: State }) {
  const name = Object.hasOwn(PAGES, route.value) ? route.value : "schedule";
  const [, , Shown] = PAGES[name];
  const own = chart.value;
  return (
    <div class="shell">
      <nav aria-label="Pages">
        <img src="icon.svg" alt="jsshybrid" width="32" height="32" />
        {Object.entries(PAGES).map(([id, [label, Icon]]) => (
          <a key={id} href={`#${id}`} aria-current={id === name ? "page" : undefined}>
            <Icon size={19} strokeWidth={1.75} />
            {label}
            {id === "morning" && now.unchecked_steps > 0 && (
              <span class="badge" aria-hidden="true">
                {now.unchecked_steps}
              </span>
            )}
          </a>
        ))}
      </nav>
      <Header now={now} />
      <Banners now={now} />
      <main class={`page-${name}`}>
        {name === "tables" ? (
          <Tables now={now} />
        ) : own ? (
          <Shown now={now} chart={own} />
        ) : (
          <Unplanned now={now} />
        )}
      </main>
      <Dialogs now={now} />
    </div>
  );
}

export function Notice() {
  const own = notice.value;
  return (
    own && (
      <div class={`notice${own.isError ? " alarm" : ""}`} role={own.isError ? "alert" : "status"}>
        <span>{own.text}</span>
        <IconButton label="Dismiss" onClick={() => (notice.value = null)}>
          <X size={15} />
        </IconButton>
      </div>
    )
  );
}

export function App() {
  useEffect(listen, []);
  const now = state.value;
  const isLoaded = now !== null;
  // The command may have brought files that have questions, or that are new.
  useEffect(() => {
    const number = isLoaded && state.value?.upload;
    if (number) reopen(number);
  }, [isLoaded]);
  return (
    <>
      {pendingCount.value > 0 && <div class="waiting" />}
      {!now ? (
        <div class="empty">{outage.value || <span class="spinner" />}</div>
      ) : now.plant ? (
        <Board now={now} />
      ) : (
        <Welcome now={now} />
      )}
      {review.value && <Reviewing found={review.value} />}
      {isDropping.value && <div class="dropping">Drop to have them read</div>}
      <Notice />
    </>
  );
}
