import { useSignal } from "@preact/signals";
import { numeral } from "../../plan/words";
import { rowButton, Table } from "../../tables/Table";
import type { Published } from "../api";
import { Empty } from "../parts";
import { change, go, hours, isBusy, tell, useFetched, when } from "../store";
import { Comparison } from "./Comparison";
import { Downloads } from "./HandOut";
import type { Page } from "./page";

export function History({ now }: Page) {
  const { answer } = useFetched<Published[]>("publications", now.published?.number);
  const picked = useSignal(0);
  if (!answer) return null;
  if (!answer.length)
    return (
      <Empty title="Nothing is published yet">
        <p class="quiet">Each plan that you publish stays here, and you can go back to it.</p>
      </Empty>
    );
  const { number } = answer.find((own) => own.number === picked.value) ?? answer[0];
  const restore = async (with_tables: boolean) => {
    if (!(await change(`publications/${number}/restore`, { body: { with_tables } }))) return;
    go("schedule");
    tell(`Plan ${number} is the draft again. Publish it for the shop floor to see it.`);
  };
  return (
    <>
      <section>
        <h2>Published plans</h2>
        <Table
          items={answer}
          firstCount={8}
          onClick={(own) => (picked.value = own.number)}
          columns={[
            {
              heading: "Plan",
              value: (own) => own.number,
              show: (own: number) => (
                <>
                  {rowButton(`Plan ${own}`)}{" "}
                  {own === answer[0].number && <span class="pill done">in force</span>}
                </>
              ),
            },
            { heading: "Published", value: (own) => own.at, show: (iso: string) => when(iso) },
            { heading: "Note", value: (own) => own.note, kind: "text" },
            {
              heading: "Late orders",
              value: (own) => own.figures.late_orders,
              show: numeral,
              kind: "number",
            },
            {
              heading: "Lateness",
              value: (own) => own.figures.lateness,
              show: hours,
              kind: "number",
            },
            {
              heading: "All done",
              value: (own) => own.figures.all_done,
              show: (iso: string) => when(iso, true),
            },
          ]}
        />
      </section>
      <section>
        <div class="heading">
          <h2>Plan {number} beside the draft</h2>
          <button
            type="button"
            disabled={isBusy}
            title="The orders, shifts and downtime become what they were then"
            onClick={() => restore(true)}
          >
            Go back with its tables
          </button>
          <button
            type="button"
            class="primary"
            disabled={isBusy}
            title="It is mended for today's tables and progress"
            onClick={() => restore(false)}
          >
            Go back to this plan
          </button>
        </div>
        <Comparison
          plans={[
            [String(number), `Plan ${number}`],
            ["draft", "Draft"],
          ]}
          version={now.revision}
        />
        <Downloads plan={String(number)} />
      </section>
    </>
  );
}
