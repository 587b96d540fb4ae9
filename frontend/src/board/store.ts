// The board's state as the server last told it, and how it is changed.

import { computed, signal, useSignal } from "@preact/signals";
import { useEffect } from "preact/hooks";
import { saveFile } from "../plan/printing";
import { capitalised, lengthText, momentText, wallDate } from "../plan/words";
import { ApiError, ask, get, type State, send } from "./api";

const POLL_MS = { busy: 350, idle: 1500 };
const NOTICE_MS = 6000;
const MAX_TOLD = 2;

export const state = signal<State | null>(null);
/** Why the state is not up to date. */
export const outage = signal("");
export const notice = signal<{ text: string; isError: boolean; assumed: string } | null>(null);
export const pendingCount = signal(0);
export const route = signal(location.hash.slice(1));
export const isSearching = computed(() => state.value?.task?.is_running ?? false);
export const isBusy = computed(() => isSearching.value || pendingCount.value > 0);

addEventListener("hashchange", () => (route.value = location.hash.slice(1)));

export function go(page: string) {
  location.hash = route.value = page;
}

export const when = (iso: string, isClosing = false) =>
  momentText(wallDate(iso), wallDate(state.value?.now ?? iso).getUTCFullYear(), isClosing);
export const hours = (length: number) => lengthText(3600 * Math.abs(length), 2);

/** The server's messages are clauses, with dates as a terminal has them. */
export function sentence(message: string) {
  const worded = message.replace(/(?<!['\d])\d{4}-\d\d-\d\d \d\d:\d\d(?![:'])/g, (own) =>
    when(own.replace(" ", "T")),
  );
  return capitalised(worded) + (/[.?]$/.test(worded) ? "" : ".");
}

export const messageOf = (error: unknown) =>
  sentence(error instanceof Error ? error.message : String(error));

/** What the reader has `assumed` about a change stays beside the word that it was made. */
export function tell(text: string, isError = false, assumed = notice.value?.assumed ?? "") {
  const own = { text: isError ? text : `${text} ${assumed}`.trim(), isError, assumed };
  notice.value = own;
  if (!isError)
    setTimeout(() => {
      if (notice.value === own) notice.value = null;
    }, NOTICE_MS);
}

let changes = 0;

function take(news: State) {
  const [before, task] = [state.value?.task, news.task];
  const hasEnded =
    task &&
    !task.is_running &&
    (before?.is_running || (state.value && before?.number !== task.number));
  if (JSON.stringify(news) !== JSON.stringify(state.value)) state.value = news;
  if (hasEnded && task.error) tell(`${sentence(task.error)} The plan is as it was.`, true);
}

export async function refresh() {
  const since = changes;
  try {
    const news = await get<State>("state");
    // An answer from before a change must not follow the answer to it.
    if (since === changes) take(news);
    outage.value = "";
  } catch (error) {
    outage.value = messageOf(error);
  }
}

export async function poll() {
  for (;;) {
    await refresh();
    for (let waited = 0; waited < POLL_MS[isBusy.value ? "busy" : "idle"]; waited += 50)
      await new Promise((resume) => setTimeout(resume, 50));
  }
}

/** The page shows that it is waiting for this. */
export async function awaited<Answer>(answer: Promise<Answer>) {
  pendingCount.value++;
  try {
    return await answer;
  } finally {
    pendingCount.value--;
  }
}

export interface Change {
  method?: string;
  body?: object;
  /** That of the plan which the planner has in view, if that may be older than the state. */
  revision?: number;
  /** Otherwise a refusal becomes a notice. */
  onError?(message: string): void;
}

/** Whether the server has kept it. */
export async function change(
  path: string,
  { method = "POST", body, revision, onError }: Change = {},
) {
  try {
    const news = await awaited(
      ask<State>(method, `${path}?revision=${revision ?? state.value?.revision}`, body),
    );
    changes++;
    // An edited table is no longer called after its file.
    const causeOf = (own: string) => own.replace(/^.*?: /, "");
    const known = state.value?.plant?.notices.map(causeOf);
    notice.value = null;
    take(news);
    // Those of new files have been shown before they were taken in.
    const fresh = news.plant?.notices.filter((own) => !known?.includes(causeOf(own))) ?? [];
    if (fresh.length && !path.startsWith("uploads/"))
      tell("", false, fresh.slice(0, MAX_TOLD).map(sentence).join(" "));
    return true;
  } catch (error) {
    if (onError) onError(messageOf(error));
    else tell(messageOf(error), true);
    if (error instanceof ApiError && error.status === 409) refresh();
    return false;
  }
}

export async function download(path: string, name: string) {
  try {
    saveFile(await awaited(send("GET", path).then((response) => response.blob())), name);
  } catch (error) {
    tell(messageOf(error), true);
  }
}

/** It is fetched again whenever the path or the `version` is another. Meanwhile the last stays. */
export function useFetched<Answer>(path: string | null, version: unknown = null) {
  const found = useSignal<{ path?: string; answer?: Answer; error?: string }>({});

  useEffect(() => {
    let isWanted = true;
    if (path !== null)
      get<Answer>(path).then(
        (answer) => {
          if (isWanted) found.value = { path, answer };
        },
        (error) => {
          const last = found.value.path === path ? found.value.answer : undefined;
          if (isWanted) found.value = { path, answer: last, error: messageOf(error) };
        },
      );
    return () => {
      isWanted = false;
    };
  }, [path, version, found]);
  return found.value.path === path ? found.value : {};
}
