// The plant's tables, edited in place. Edits wait until they are saved, also while another page is open.

import { signal, useSignal } from "@preact/signals";
import { Download, Plus, Trash2, Undo2 } from "lucide-preact";
import { IconButton } from "../../chart/Toolbar";
import { range } from "../../plan/lists";
import { capitalised, counted } from "../../plan/words";
import { usePart } from "../../tables/Table";
import type { State } from "../api";
import { onceChecked } from "../dialogs";
import { Problem, Tabs } from "../parts";
import { change, download, isBusy, tell, useFetched } from "../store";
import { FileButton } from "../Upload";

interface Sheet {
  headers: string[];
  rows: string[][];
  entered: number[];
  digest: string;
}

/** The sheet as it was at the first edit. Rows beyond its own are new, and `null` removes one. */
interface Edits {
  sheet: Sheet;
  rows: Record<number, string[] | null>;
}

const unsaved = signal<Record<string, Edits | undefined>>({});
/** The table that is being saved. It takes no edits, as they would be lost with the saved ones. */
const saving = signal("");
const tab = signal("Orders");

addEventListener(
  "beforeunload",
  (event) => Object.values(unsaved.value).some(Boolean) && event.preventDefault(),
);

function Editor({ kind, saved }: { kind: string; saved: Sheet }) {
  const { sheet, rows } = unsaved.value[kind] ?? { sheet: saved, rows: {} };
  const [text, problem] = [useSignal(""), useSignal("")];
  const edited = Object.keys(rows).map(Number);
  const added = edited.filter((row) => row >= sheet.rows.length);
  const matching = range(sheet.rows.length).filter((row) =>
    sheet.rows[row].join(" ").toLowerCase().includes(text.value.toLowerCase()),
  );
  const [shown, more] = usePart(matching, 60);
  const keep = (own: Edits | undefined) => {
    unsaved.value = { ...unsaved.value, [kind]: own };
    problem.value = "";
  };
  const isSaving = saving.value === kind;
  const set = (row: number, cells: string[] | null) =>
    isSaving || keep({ sheet, rows: { ...rows, [row]: cells } });
  const save = async () => {
    const edits = edited.map((row) => ({
      row: row < sheet.rows.length ? row : null,
      cells: rows[row],
    }));
    const body = { digest: sheet.digest, edits };
    const onError = (message: string) => (problem.value = message);
    saving.value = kind;
    const isSaved = await change(`tables/${kind}`, { method: "PATCH", body, onError });
    saving.value = "";
    if (!isSaved) return;
    keep(undefined);
    tell("Saved.");
  };
  const addRow = () => {
    set(
      sheet.rows.length + added.length,
      sheet.headers.map(() => ""),
    );
    setTimeout(() => document.querySelector<HTMLElement>(".sheet tbody input")?.focus());
  };
  const widths = sheet.headers.map((header, at) =>
    sheet.rows.reduce(
      (most, row) => Math.max(most, row[at].length),
      Math.max(header.length, /^(from|to)$/i.test(header) ? 16 : 6),
    ),
  );
  const line = (row: number) => {
    const [isRemoved, was] = [rows[row] === null, sheet.rows[row] ?? sheet.headers.map(() => "")];
    const cells = rows[row] ?? was;
    return (
      <tr key={row} class={isRemoved ? "gone" : ""}>
        <th scope="row" title={sheet.entered.includes(row) ? "Entered on the board" : undefined}>
          {row + 1}
          {sheet.entered.includes(row) && " •"}
        </th>
        {cells.map((cell, at) => (
          <td key={sheet.headers[at]} class={cell === was[at] ? "" : "edited"}>
            <input
              value={cell}
              size={Math.min(widths[at], 40) + 1}
              aria-label={`${sheet.headers[at]}, row ${row + 1}`}
              disabled={isRemoved}
              readOnly={isSaving}
              onInput={(event) => set(row, cells.with(at, event.currentTarget.value))}
            />
          </td>
        ))}
        <td>
          <IconButton
            label={`${isRemoved ? "Keep" : "Remove"} row ${row + 1}`}
            onClick={() => set(row, isRemoved ? was : null)}
          >
            {isRemoved ? <Undo2 size={14} /> : <Trash2 size={14} />}
          </IconButton>
        </td>
      </tr>
    );
  };
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        if (edited.length) onceChecked(save);
      }}
    >
      <div class="heading sticky">
        <span class="quiet">
          {counted(sheet.rows.length, "row")}
          {edited.length > 0 && `, ${edited.length} not saved`}
        </span>
        <input
          type="search"
          placeholder="Search"
          aria-label="Search the rows"
          onInput={(event) => (text.value = event.currentTarget.value)}
        />
        <button type="button" onClick={addRow}>
          <Plus size={14} /> Add a row
        </button>
        <button type="button" disabled={!edited.length} onClick={() => keep(undefined)}>
          Discard
        </button>
        <button type="submit" class="primary" disabled={!edited.length || isBusy.value}>
          Save
        </button>
      </div>
      <Problem text={problem.value} />
      <div class="scroller">
        <table class="sheet">
          <thead>
            <tr>
              <td />
              {sheet.headers.map((own) => (
                <th key={own}>{own}</th>
              ))}
              <td />
            </tr>
          </thead>
          <tbody>{[...added.toReversed(), ...shown].map(line)}</tbody>
        </table>
      </div>
      {more}
    </form>
  );
}

export function Tables({ now: { plant } }: { now: State }) {
  const names = plant?.tables.map(capitalised) ?? [];
  const kind = (names.includes(tab.value) ? tab.value : names[0])?.toLowerCase();
  const { answer, error } = useFetched<Sheet>(kind ? `tables/${kind}` : null, plant?.digest);
  return (
    <>
      <section>
        <div class="heading">
          {kind ? (
            <Tabs names={names} value={tab} label="Tables" />
          ) : (
            <p>This plant came from no tables, so there are none to edit.</p>
          )}
          {kind && (
            <button type="button" onClick={() => download("tables.xlsx", "tables.xlsx")}>
              <Download size={14} /> Download
            </button>
          )}
          <FileButton>New export</FileButton>
        </div>
        <Problem text={error} />
        {answer && <Editor key={kind} kind={kind} saved={answer} />}
      </section>
      {!!plant?.additions.length && (
        <section>
          <h2>Adopted from what-ifs</h2>
          {plant.additions.map((own, at) => (
            <p key={own}>
              {capitalised(own)}{" "}
              <button
                type="button"
                class="link"
                onClick={() => change(`additions/${at}`, { method: "DELETE" })}
              >
                Take back
              </button>
            </p>
          ))}
        </section>
      )}
      {!!plant?.notices.length && (
        <section>
          <h2>Assumed or left out</h2>
          <ul class="notes">
            {plant.notices.map((own) => (
              <li key={own}>{own}</li>
            ))}
          </ul>
        </section>
      )}
    </>
  );
}
