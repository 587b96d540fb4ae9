// The server's JSON API, as `board/routes/` has it. Dates are ISO 8601 on the plant's wall clock.

export interface Figures {
  orders: number;
  late_orders: number;
  /** These two are hours. */
  lateness: number;
  changeovers: number;
  all_done: string;
}

export interface Published {
  number: number;
  at: string;
  note: string;
  figures: Figures;
}

export interface Task {
  number: number;
  kind: "plan" | "quote" | "what-if";
  is_running: boolean;
  is_stopping: boolean;
  seconds: number;
  time_limit: number;
  history: [seconds: number, value: number][];
  figures: Figures | null;
  glimpses: number;
  error: string | null;
  revision: number;
}

export interface State {
  revision: number;
  now: string;
  follows_clock: boolean;
  plant: {
    name: string;
    orders: number;
    steps: number;
    tables: string[];
    notices: string[];
    additions: string[];
    digest: string;
  } | null;
  plan: {
    digest: string;
    now: string;
    figures: Figures;
    notes: string[];
    is_published: boolean;
  } | null;
  published: Published | null;
  undo: string | null;
  redo: string | null;
  last_report: number;
  new_reports: number;
  unchecked_steps: number;
  task: Task | null;
  compiled: number | null;
  upload: number | null;
}

export type Status = "not started" | "running" | "interrupted" | "done";

export interface Line {
  order: string;
  step: string;
  machine: string;
  start: string;
  end: string;
  quantity: number | null;
  notes: Record<string, string>;
  people: string | null;
  report: {
    status: Status;
    good: number | null;
    scrap: number | null;
    actual_start: string | null;
    actual_end: string | null;
    machine: string | null;
  } | null;
  is_checked: boolean;
}

export interface Lines {
  now: string;
  last_report: number;
  lines: Line[];
}

export type Names = Record<"products" | "machines" | "people" | "tools", string[]>;

export class ApiError extends Error {
  constructor(
    message: string,
    readonly status: number,
  ) {
    super(message);
  }
}

/** The link brings the key behind its #, which no browser sends or logs. */
function keyOfLink() {
  const [, floor, given] = /^#(floor\?)?key=([^&]*)/.exec(location.hash) ?? [];
  if (given) {
    localStorage.setItem(floor ? "floor key" : "key", decodeURIComponent(given));
    history.replaceState(null, "", floor ? "#floor" : "#");
  }
  const [own, ofFloor] = ["key", "floor key"].map((name) => localStorage.getItem(name));
  return location.hash.startsWith("#floor") ? (ofFloor ?? own) : own;
}

export async function send(method: string, path: string, body?: object) {
  const [key, isForm] = [keyOfLink(), body instanceof FormData];
  const headers = new Headers(key ? { Authorization: `Bearer ${key}` } : {});
  if (body && !isForm) headers.set("Content-Type", "application/json");
  const response = await fetch(`api/${path}`, {
    method,
    headers,
    body: isForm ? (body as FormData) : JSON.stringify(body),
  }).catch(() => {
    throw new ApiError("the board does not answer; is it still running?", 0);
  });
  if (response.ok) return response;
  const answer = await response.json().catch(() => ({ message: response.statusText }));
  throw new ApiError(answer.message, response.status);
}

export const ask = async <Answer>(method: string, path: string, body?: object): Promise<Answer> =>
  (await send(method, path, body)).json();

export const get = <Answer>(path: string) => ask<Answer>("GET", path);
