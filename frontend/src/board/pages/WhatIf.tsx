import { useSignal } from "@preact/signals";
import { Lightbulb } from "lucide-preact";
import { capitalised, isoText, wallDate } from "../../plan/words";
import type { Names } from "../api";
import { TimeLimit } from "../dialogs";
import { type Entries, Field, Form, Options, Tabs } from "../parts";
import { change, isBusy, useFetched } from "../store";
import { useAnswer } from "./answers";
import { Comparison } from "./Comparison";
import type { Page } from "./page";

interface Trial {
  additions: string[];
  verdict: string;
  is_clear: boolean;
  notes: string[];
}

const ADDITIONS: Record<string, (entry: Entries) => object> = {
  Overtime: (entry) => {
    const [begin, end] = ["begin", "end"].map(
      (name) => +wallDate(`${entry("day")}T${entry(name)}`),
    );
    const [from, to] = [begin, end > begin ? end : end + 864e5].map((time) =>
      isoText(new Date(time)),
    );
    return { kind: "overtime", begin: from, end: to, who: entry.all("who") };
  },
  "A further shift": (entry) => ({
    kind: "shift",
    days: entry("days"),
    begin: entry("begin"),
    end: entry("end"),
    who: entry.all("who"),
  }),
  "One more": (entry) => ({ kind: "another", like: entry("like") }),
};

function nextSaturday(now: string) {
  const date = wallDate(now);
  return isoText(new Date(+date + ((13 - date.getUTCDay()) % 7 || 7) * 864e5)).slice(0, 10);
}

export function WhatIf({ now }: Page) {
  const { answer: names } = useFetched<Names>("names", now.plant?.digest);
  const { answer, accept } = useAnswer<{ what_ifs: Trial[] }>(now, "what-if");
  const kind = useSignal("Overtime");
  const everyone = names ? [...names.machines, ...names.people] : [];
  const suggest = (
    <button
      type="button"
      disabled={isBusy}
      onClick={() => change("what-ifs", { body: { additions: [], time_limit: 60 } })}
    >
      <Lightbulb size={14} /> Suggest what helps most
    </button>
  );
  return (
    <>
      <section>
        <div class="heading">
          <h2>What if there were more capacity?</h2>
          <Tabs names={Object.keys(ADDITIONS)} value={kind} label="What to add" />
        </div>
        <Form
          path="what-ifs"
          bodyOf={(entry) => ({
            additions: [ADDITIONS[kind.value](entry)],
            time_limit: +entry("limit"),
          })}
          action="Try it"
          beside={suggest}
        >
          <div class="fields" key={kind.value}>
            {kind.value === "Overtime" && (
              <Field label="Day">
                <input name="day" type="date" required defaultValue={nextSaturday(now.now)} />
              </Field>
            )}
            {kind.value === "A further shift" && (
              <Field label="Days">
                <input name="days" required defaultValue="Mon-Fri" />
              </Field>
            )}
            {kind.value === "One more" ? (
              <Field label="Machine, person or tool like">
                <select name="like">
                  <Options names={[...everyone, ...(names?.tools ?? [])]} />
                </select>
              </Field>
            ) : (
              <>
                <Field label="From">
                  <input
                    name="begin"
                    type="time"
                    required
                    defaultValue={kind.value === "Overtime" ? "06:00" : "14:00"}
                  />
                </Field>
                <Field label="Until">
                  <input
                    name="end"
                    type="time"
                    required
                    defaultValue={kind.value === "Overtime" ? "14:00" : "22:00"}
                  />
                </Field>
              </>
            )}
            <TimeLimit usual="10" />
          </div>
          {kind.value !== "One more" && (
            <fieldset class="chips">
              <legend class="quiet">For everybody and everything, or only for</legend>
              {everyone.map((name) => (
                <label key={name}>
                  <input type="checkbox" name="who" value={name} /> {name}
                </label>
              ))}
            </fieldset>
          )}
        </Form>
      </section>
      {answer?.what_ifs.length === 0 && (
        <section>
          <p>No addition was found that makes the plan better.</p>
        </section>
      )}
      {answer?.what_ifs.map(({ additions, verdict, is_clear, notes }, at) => (
        <section key={additions.join()}>
          <div class="heading">
            <div>
              <h2>{capitalised(additions.join(" and "))}</h2>
              <p class={is_clear ? "better" : "quiet"}>{verdict}.</p>
            </div>
            <button
              type="button"
              class="primary"
              disabled={isBusy}
              onClick={() => accept(at, `The draft now has ${additions.join(" and ")}.`)}
            >
              Adopt it
            </button>
          </div>
          {notes.map((own) => (
            <p key={own} class="note">
              {own}
            </p>
          ))}
          <Comparison
            plans={[
              [`baseline-${at}`, "Without"],
              [`proposal-${at}`, "With"],
            ]}
            version={now.task?.number}
          />
        </section>
      ))}
    </>
  );
}
