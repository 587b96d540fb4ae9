// Long lists a part at a time, and tables that sort. Users' text only ever becomes text nodes.

import { useSignal } from "@preact/signals";
import type { ComponentChildren } from "preact";
import type { Note } from "../plan/data";
import { present } from "../plan/lists";
import { isPrinting } from "../plan/printing";
import { numeral } from "../plan/words";

const MAX_PRINTED = 20_000;
const MAX_ADDED = 1000;
const collator = new Intl.Collator("en", { numeric: true });

export interface Column<Item> {
  heading: string;
  /** It sorts by this, with blanks last. */
  value(item: Item): Note | undefined;
  /** Makes the cell of a value that is not blank. */
  show?(value: never, item: Item): ComponentChildren;
  /** Text may be long, and wraps. */
  kind?: "number" | "text";
}

export type Columns<Item> = (Column<Item> | false | null | undefined | 0)[];

/** The first items, and a button for more. On paper there are all. */
export function usePart<Item>(items: Item[], firstCount: number) {
  const added = useSignal(0);
  const wanted = firstCount + added.value;
  const count = isPrinting.value ? Math.max(MAX_PRINTED, wanted) : wanted;
  const [rest, all] = [items.length - count, numeral(items.length)];
  const more = isPrinting.value ? (
    <p>{`These are the first ${numeral(count)} of ${all}.`}</p>
  ) : (
    <button type="button" class="more" onClick={() => (added.value += MAX_ADDED)}>
      {rest > MAX_ADDED ? `Show more of ${all}` : `Show all ${all}`}
    </button>
  );
  return [items.slice(0, count), rest > 0 && more] as const;
}

export function sorted<Item>(items: Item[], column: Column<Item>, sign: number) {
  const compare = (one: Note, other: Note) =>
    typeof one === "number" && typeof other === "number"
      ? one - other
      : collator.compare(String(one), String(other));
  return items
    .map((item) => [column.value(item) ?? null, item] as const)
    .sort(([one], [other]) => +(one === null) - +(other === null) || sign * compare(one, other))
    .map(([, item]) => item);
}

/** Without the columns that are blank for all these items. */
export const filled = <Item,>(columns: Columns<Item>, items: Item[]) =>
  present(columns).filter(({ value }) => items.some((item) => value(item) != null));

/** For a clickable row's first cell, so that the keyboard reaches it. The row takes its click. */
export const rowButton = (text: string) => (
  <button type="button" class="link">
    {text}
  </button>
);

interface Props<Item> {
  columns: Columns<Item>;
  items: Item[];
  firstCount?: number;
  /** The heading of the column whose greatest come first. */
  sortedBy?: string;
  onClick?(item: Item): void;
  /** It stands above the headings on every printed page. */
  title?: ComponentChildren;
  /** On paper, the columns after the first come so many at a time. */
  across?: number;
}

export function Table<Item>(props: Props<Item>) {
  const { items, firstCount = 25, sortedBy, onClick, title, across } = props;
  const columns = present(props.columns);
  const sorting = useSignal({ heading: sortedBy, sign: -1 });
  const { heading, sign } = sorting.value;
  const key = columns.find((column) => column.heading === heading);
  const [rows, more] = usePart(key ? sorted(items, key, sign) : items, firstCount);
  const sortBy = (column: Column<Item>) => {
    const first = column.kind === "number" ? -1 : 1;
    sorting.value = { heading: column.heading, sign: column === key ? -sign : first };
  };
  const cell = ({ value, show = String }: Column<Item>, item: Item) =>
    value(item) == null ? "" : show(value(item) as never, item);
  const parts = [columns];
  if (across && isPrinting.value) {
    parts.length = 0;
    for (let at = 1; at < columns.length; at += across)
      parts.push([columns[0], ...columns.slice(at, at + across)]);
  }
  const table = (own: Column<Item>[]) => (
    <table>
      <thead>
        {title && (
          <tr class="title">
            <th colSpan={own.length}>{title}</th>
          </tr>
        )}
        <tr>
          {own.map((column) => (
            <th
              key={column.heading}
              scope="col"
              class={column.kind}
              aria-sort={column !== key ? undefined : sign > 0 ? "ascending" : "descending"}
            >
              <button type="button" class="plain" onClick={() => sortBy(column)}>
                {column.heading}
              </button>
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((item, at) => (
          <tr key={at} class={onClick && "clickable"} onClick={onClick && (() => onClick(item))}>
            {own.map((column) => (
              <td key={column.heading} class={column.kind}>
                {cell(column, item)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
  return (
    <div>
      <div class="scroller">{parts.map(table)}</div>
      {more}
    </div>
  );
}
