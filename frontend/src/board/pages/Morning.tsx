// What should have begun by now, beside what the shop floor has reported.

import { useSignal } from "@preact/signals";
import { CheckCheck } from "lucide-preact";
import { Tick } from "../../chart/Toolbar";
import { capitalised, counted, numeral } from "../../plan/words";
import { usePart } from "../../tables/Table";
import type { Line, Lines, Status } from "../api";
import { StoppageButton } from "../dialogs";
import { Empty, Problem } from "../parts";
import { change, pendingCount, useFetched, when } from "../store";
import type { Page } from "./page";

const STATUSES: Status[] = ["not started", "running", "interrupted", "done"];

/** What nobody has said is as the plan has it, as far as that lies in the past. */
function reportOf(line: Line, status: Status, now: string) {
  const { order, step, report } = line;
  if (status === "not started") return { order, step, status };
  const start = report?.actual_start ?? (line.start < now ? line.start : null);
  const isOver = status === "done" && line.end <= now && (start ?? "") <= line.end;
  return {
    order,
    step,
    status,
    good: status === "done" && report?.status !== "done" ? null : report?.good,
    scrap: report?.scrap,
    actual_start: start,
    actual_end: status === "done" ? (report?.actual_end ?? (isOver ? line.end : null)) : null,
    machine: report?.machine ?? line.machine,
  };
}

export const asPlanned = (line: Line, now: string) =>
  reportOf(line, line.end <= now ? "done" : "running", now);

export function Morning({ now }: Page) {
  const { answer, error } = useFetched<Lines>(
    "morning",
    `${now.revision} ${now.last_report} ${now.now} ${now.published?.number}`,
  );
  const [isOpenOnly, refusals] = [useSignal(false), useSignal(0)];
  const lines = answer?.lines ?? [];
  const open = lines.filter((line) => !line.is_checked);
  const [shown, more] = usePart(isOpenOnly.value ? open : lines, 100);
  if (!answer) return <Problem text={error} />;
  // Reports are sent one after another, so each waits for the list that the last has changed.
  const isWaiting = pendingCount.value > 0 || answer.last_report !== now.last_report;
  const send = async (reports: object[]) =>
    (await change("reports", { body: { reports, seen: answer.last_report } })) || refusals.value++;
  const pieces = (line: Line, name: "good" | "scrap") => (
    <td data-label={capitalised(name)}>
      {line.quantity !== null && (
        <input
          key={`${line.report?.[name]} ${refusals.value}`}
          type="number"
          min="0"
          step="any"
          aria-label={capitalised(name)}
          defaultValue={line.report?.[name] ?? ""}
          placeholder={name === "good" && line.report?.status === "done" ? "all" : ""}
          onChange={({ currentTarget: { value } }) => {
            const status =
              !line.report || line.report.status === "not started" ? "running" : line.report.status;
            send([{ ...reportOf(line, status, answer.now), [name]: value === "" ? null : +value }]);
          }}
        />
      )}
    </td>
  );
  return (
    <section class="morning">
      <div class="heading">
        <div>
          <h2>What should have begun</h2>
          <p class="quiet" role="status">
            By {now.published ? `plan ${now.published.number}` : "the draft"}, as of{" "}
            {when(answer.now)}: {counted(lines.length, "step")}, {numeral(open.length)} to check.
          </p>
        </div>
        <Tick value={isOpenOnly}>Only those to check</Tick>
        <StoppageButton />
        <button
          type="button"
          class="primary"
          disabled={!open.length || isWaiting}
          onClick={() => send(open.map((line) => asPlanned(line, answer.now)))}
        >
          <CheckCheck size={15} /> The rest went as planned
        </button>
      </div>
      {!lines.length && (
        <Empty title="Nothing to check">
          <p class="quiet">No step was to begin before now.</p>
        </Empty>
      )}
      {lines.length > 0 && (
        <table>
          <thead>
            <tr>
              {["Order", "Machine", "Planned", "Status", "Good", "Scrap"].map((own) => (
                <th key={own}>{own}</th>
              ))}
            </tr>
          </thead>
          <tbody>
            {shown.map((line) => (
              <tr
                key={`${line.order} ${line.step}`}
                class={line.is_checked ? "" : "open"}
                aria-label={`${line.order} step ${line.step}`}
              >
                <td class="text">
                  <strong>{line.order}</strong> step {line.step}
                  <div class="quiet">
                    {[line.quantity, Object.values(line.notes)[0]].filter(Boolean).join(" × ")}
                  </div>
                </td>
                <td>{line.report?.machine ?? line.machine}</td>
                <td>
                  {when(line.start)}
                  <div class="quiet">to {when(line.end, true)}</div>
                </td>
                <td class="status">
                  <div class="joined">
                    {STATUSES.map((own) => (
                      <button
                        key={own}
                        type="button"
                        class={own.replace(" ", "-")}
                        aria-pressed={line.report?.status === own}
                        aria-disabled={isWaiting}
                        onClick={() => isWaiting || send([reportOf(line, own, answer.now)])}
                      >
                        {capitalised(own)}
                      </button>
                    ))}
                  </div>
                </td>
                {pieces(line, "good")}
                {pieces(line, "scrap")}
              </tr>
            ))}
          </tbody>
        </table>
      )}
      {more}
    </section>
  );
}
