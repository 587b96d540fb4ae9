// Dropped files: the reader's questions, and what the files would change.

import { signal, useSignal } from "@preact/signals";
import { Upload as UploadIcon } from "lucide-preact";
import { useRef } from "preact/hooks";
import { capitalised, counted, numeral } from "../plan/words";
import { Table } from "../tables/Table";
import { ask, get } from "./api";
import { Dialog, Problem } from "./parts";
import { Asked, type Question } from "./Question";
import { awaited, change, go, isBusy, messageOf, refresh, state, tell } from "./store";

const MAX_MEGABYTES = 50;

interface Review {
  number: number;
  files: string[];
  questions: Question[];
  answers: [setting: string, value: string][];
  is_new_plant: boolean;
  keeps_entries: boolean;
  entries: number;
  orders: number | null;
  notices: string[];
  counts: Record<string, Record<string, number>>;
  differences: { table: string; kind: string; row: string; detail: string }[];
}

export const review = signal<Review | null>(null);
const problem = signal("");

async function accept({ number }: Review) {
  const onError = (message: string) => {
    if (review.value) problem.value = message;
    else tell(message, true);
  };
  if (!(await change(`uploads/${number}/accept`, { onError }))) return;
  review.value = null;
  go("schedule");
}

async function show(answer: Promise<Review>) {
  problem.value = "";
  try {
    const found = await awaited(answer);
    // An empty board has nothing to lose.
    if (!found.questions.length && !state.value?.plant) await accept(found);
    else review.value = found;
  } catch (error) {
    if (review.value) problem.value = messageOf(error);
    else tell(messageOf(error), true);
  }
  refresh();
}

export function upload(files: File[]) {
  if (files.reduce((sum, file) => sum + file.size, 0) > MAX_MEGABYTES * 2 ** 20)
    return tell(`That is more than the limit of ${MAX_MEGABYTES} MB.`, true);
  const form = new FormData();
  for (const file of files) form.append("files", file);
  if (files.length) show(ask("POST", "uploads", form));
}

export const openExample = () => show(ask("POST", "uploads/example"));
export const reopen = (number: number) => show(get(`uploads/${number}`));

export function FileButton({ children, isPrimary }: { children: string; isPrimary?: boolean }) {
  const input = useRef<HTMLInputElement>(null);
  const onChange = () => {
    upload([...(input.current?.files ?? [])]);
    if (input.current) input.current.value = "";
  };
  return (
    <>
      <input ref={input} type="file" multiple hidden onChange={onChange} />
      <button
        type="button"
        class={isPrimary ? "primary" : ""}
        disabled={isBusy}
        onClick={() => input.current?.click()}
      >
        <UploadIcon size={15} /> {children}
      </button>
    </>
  );
}

function Differences({ counts, differences }: Review) {
  const total = Object.values(counts)
    .flatMap(Object.values)
    .reduce((sum, own) => sum + own, 0);
  if (!total) return <p>The files say what the board has already.</p>;
  return (
    <>
      <ul class="counts">
        {Object.entries(counts).map(([table, own]) => (
          <li key={table}>
            <strong>{capitalised(table)}</strong>
            {Object.entries(own).map(([kind, count]) => (
              <span key={kind} class={`pill ${kind}`}>
                {numeral(count)} {kind}
              </span>
            ))}
          </li>
        ))}
      </ul>
      <Table
        items={differences}
        firstCount={10}
        columns={[
          { heading: "Table", value: (own) => own.table },
          { heading: "Row", value: (own) => own.row },
          {
            heading: "Change",
            value: (own) => own.kind,
            show: (kind: string) => <span class={`pill ${kind}`}>{kind}</span>,
          },
          { heading: "Cells", value: (own) => own.detail, kind: "text" },
        ]}
      />
      {total > differences.length && (
        <p class="quiet">{`These are ${numeral(differences.length)} of ${numeral(total)}.`}</p>
      )}
    </>
  );
}

export function Reviewing({ found }: { found: Review }) {
  const {
    number,
    files,
    questions,
    answers,
    is_new_plant,
    keeps_entries,
    entries,
    orders,
    notices,
  } = found;
  const isClosing = useSignal(false);
  const again = (changes: Partial<Review> & { answers?: Review["answers"] }) =>
    show(
      ask("POST", `uploads/${number}/answers`, {
        answers,
        is_new_plant,
        keeps_entries,
        ...changes,
      }),
    );
  const discard = () => {
    if (!isClosing.value) change(`uploads/${number}`, { method: "DELETE" });
    [isClosing.value, review.value] = [true, null];
  };
  const submit = (event: SubmitEvent) => {
    event.preventDefault();
    if (!questions.length) return accept(found);
    const picked = [...new FormData(event.currentTarget as HTMLFormElement)].filter(
      ([, value]) => value !== "",
    );
    const news = picked.map(([name, value]): [string, string] => {
      const [question, place] = name.split(" ").map(Number);
      const choice = questions[question].choices[place];
      const own = choice.answers[choice.is_typed ? 0 : +value];
      return [own.setting, choice.is_typed ? String(value) : own.value];
    });
    const kept = answers.filter(
      ([setting]) => setting === "ignore" || !news.some(([own]) => own === setting),
    );
    again({ answers: [...kept, ...news] });
  };
  const canAnswer = questions.some(({ choices }) => choices.length);
  const title = canAnswer
    ? "A few questions first"
    : questions.length
      ? "These files cannot be read"
      : is_new_plant
        ? "Open another plant"
        : "What the files change";
  return (
    <Dialog title={title} onClose={discard} isWide>
      <form key={number} onSubmit={submit}>
        <p class="quiet">
          {files.join(", ")}
          {orders !== null && ` · ${counted(orders, "order")}`}
        </p>
        {questions.length > 0 && (
          <p>
            {canAnswer
              ? "The board keeps your answers, and will not ask again."
              : "Nothing on the board has changed. Correct the files, and drop them again."}
          </p>
        )}
        <ul class="questions">
          {questions.map((own, at) => (
            <Asked
              key={own.place + own.text}
              question={own}
              at={at}
              hasSample={own.place !== questions[at - 1]?.place}
            />
          ))}
        </ul>
        {!questions.length &&
          (is_new_plant ? (
            <p>
              It takes the place of {state.value?.plant?.name}, with its plans and its progress.
              Undo brings that back.
            </p>
          ) : (
            <Differences {...found} />
          ))}
        {notices.length > 0 && (
          <details>
            <summary>Assumed or left out ({notices.length})</summary>
            <ul class="notes">
              {notices.map((own) => (
                <li key={own}>{own}</li>
              ))}
            </ul>
          </details>
        )}
        {answers.length > 0 && (
          <details>
            <summary>Your answers so far ({answers.length})</summary>
            {answers.map((own) => (
              <p key={own.join()}>
                {own.join(": ")}{" "}
                <button
                  type="button"
                  class="link"
                  onClick={() => again({ answers: answers.filter((other) => other !== own) })}
                >
                  Take back
                </button>
              </p>
            ))}
          </details>
        )}
        {entries > 0 && (
          <label class="tick">
            <input
              type="checkbox"
              checked={keeps_entries}
              onChange={() => again({ keeps_entries: !keeps_entries })}
            />
            Keep the {counted(entries, "row")} that only the board has
          </label>
        )}
        {state.value?.plant && (
          <label class="tick">
            <input
              type="checkbox"
              checked={is_new_plant}
              onChange={() => again({ is_new_plant: !is_new_plant, answers: [] })}
            />
            This is another plant: keep none of the board's tables
          </label>
        )}
        <Problem text={problem.value} />
        <div class="actions">
          <button type="button" onClick={discard}>
            Cancel
          </button>
          {(canAnswer || !questions.length) && (
            <button type="submit" class="primary" disabled={isBusy}>
              {canAnswer ? "Read again" : "Take them in"}
            </button>
          )}
        </div>
      </form>
    </Dialog>
  );
}
