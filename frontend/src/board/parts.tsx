// The small things that the pages are made of.

import { type Signal, useSignal } from "@preact/signals";
import { X } from "lucide-preact";
import type { ComponentChildren } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import { IconButton } from "../chart/Toolbar";
import { numeral, wallDate } from "../plan/words";
import type { Figures } from "./api";
import { change, hours, isBusy, when } from "./store";

interface Parent {
  children?: ComponentChildren;
}

export function Dialog({
  title,
  onClose,
  isWide,
  children,
}: Parent & { title: string; onClose(): void; isWide?: boolean }) {
  const [node, id] = [useRef<HTMLDialogElement>(null), useId()];
  useLayoutEffect(() => {
    const own = node.current;
    own?.showModal();
    own?.querySelector<HTMLElement>("input, select, .primary")?.focus();
    return () => own?.close();
  }, []);
  return (
    <dialog ref={node} class={isWide ? "wide" : ""} aria-labelledby={id} onCancel={onClose}>
      <header>
        <h2 id={id}>{title}</h2>
        <IconButton label="Close" onClick={onClose}>
          <X size={16} />
        </IconButton>
      </header>
      {children}
    </dialog>
  );
}

export const Problem = ({ text }: { text?: string }) =>
  text ? (
    <p class="problem" role="alert">
      {text}
    </p>
  ) : null;

export const Field = ({ label, children }: Parent & { label: string }) => (
  // biome-ignore lint/a11y/noLabelWithoutControl: the children are the control
  <label class="field">
    <span>{label}</span>
    {children}
  </label>
);

export const Options = ({ names }: { names: string[] }) => (
  <>
    {names.map((name) => (
      <option key={name} value={name}>
        {name}
      </option>
    ))}
  </>
);

export interface Entries {
  (name: string): string;
  all(name: string): string[];
}

interface FormProps extends Parent {
  path: string;
  method?: string;
  bodyOf(entries: Entries): object;
  action: string;
  onDone?(): void;
  /** Further buttons. */
  beside?: ComponentChildren;
}

/** It sends a change, and shows why if that is refused. */
export function Form({ path, method, bodyOf, action, onDone, beside, children }: FormProps) {
  const problem = useSignal("");
  const submit = async (event: SubmitEvent) => {
    event.preventDefault();
    const data = new FormData(event.currentTarget as HTMLFormElement);
    const all = (name: string) => data.getAll(name).map(String);
    const body = bodyOf(Object.assign((name: string) => all(name)[0]?.trim() ?? "", { all }));
    problem.value = "";
    if (await change(path, { method, body, onError: (message) => (problem.value = message) }))
      onDone?.();
  };
  return (
    <form onSubmit={submit}>
      {children}
      <Problem text={problem.value} />
      <div class="actions">
        {beside}
        <button type="submit" class="primary" disabled={isBusy}>
          {action}
        </button>
      </div>
    </form>
  );
}

export function Tabs({
  names,
  value,
  label,
}: {
  names: string[];
  value: Signal<string>;
  label: string;
}) {
  return (
    <fieldset class="joined tabs" aria-label={label}>
      {names.map((name) => (
        <button
          key={name}
          type="button"
          aria-pressed={value.value === name}
          onClick={() => (value.value = name)}
        >
          {name}
        </button>
      ))}
    </fieldset>
  );
}

export const Empty = ({ title, children }: Parent & { title: string }) => (
  <div class="empty">
    <h2>{title}</h2>
    {children}
  </div>
);

/** For figures of which less is better. */
export const Delta = ({ by, text }: { by: number; text: string }) =>
  Math.abs(by) < 1e-6 ? null : (
    <span class={`delta ${by > 0 ? "worse" : "better"}`}>{(by > 0 ? "+" : "−") + text}</span>
  );

export function Tiles({ figures, before }: { figures: Figures; before?: Figures }) {
  const old = before ?? figures;
  const later = (+wallDate(figures.all_done) - +wallDate(old.all_done)) / 3.6e6;
  const count = (own: number) => numeral(Math.abs(own));
  const tiles: [string, string, number, (by: number) => string][] = [
    [
      "Late orders",
      `${numeral(figures.late_orders)} of ${numeral(figures.orders)}`,
      figures.late_orders - old.late_orders,
      count,
    ],
    ["Lateness in all", hours(figures.lateness), figures.lateness - old.lateness, hours],
    ["All done", when(figures.all_done, true), later, hours],
    ["Changeovers", hours(figures.changeovers), figures.changeovers - old.changeovers, hours],
  ];
  return (
    <dl class="tiles">
      {tiles.map(([name, text, by, worded]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>
            {text} <Delta by={by} text={worded(by)} />
          </dd>
        </div>
      ))}
    </dl>
  );
}
