import { counted } from "../../plan/words";
import { Table } from "../../tables/Table";
import type { Names } from "../api";
import { TimeLimit } from "../dialogs";
import { type Entries, Field, Form, Options } from "../parts";
import { isBusy, sentence, useFetched, when } from "../store";
import { useAnswer } from "./answers";
import { Slack } from "./Comparison";
import type { Page } from "./page";

interface Answer {
  order: string;
  earliest_at: string;
  earliest_limits: string[];
  earliest_with_moves_at: string;
  earliest_with_moves_limits: string[];
  in_empty_plant_at: string;
  moved_operations: number;
  delayed_orders: { order: string; was: string; planned: string; slack: number | null }[];
  notes: string[];
}

const bodyOf = (entry: Entries) => ({
  product: entry("product"),
  quantity: entry("quantity") ? +entry("quantity") : null,
  order: entry("order") || null,
  release: entry("release") || null,
  family: entry("family") || null,
  after: entry("after")
    .split(",")
    .map((own) => own.trim())
    .filter(Boolean),
  time_limit: +entry("limit"),
});

export function Quote({ now }: Page) {
  const { answer: names } = useFetched<Names>("names", now.plant?.digest);
  const { answer, accept } = useAnswer<Answer>(now, "quote");
  const offer = (
    found: Answer,
    index: number,
    title: string,
    at: string,
    about: string,
    limits: string[],
  ) => (
    <section class="offer" aria-label={title}>
      <p class="quiet">{title}</p>
      <h2>{when(at, true)}</h2>
      <p>{about}</p>
      <ul class="notes quiet">
        {limits.map((own) => (
          <li key={own}>{own}</li>
        ))}
      </ul>
      <button
        type="button"
        class="primary"
        disabled={isBusy}
        onClick={() =>
          accept(index, `${found.order} is in the draft, and promised for ${when(at, true)}.`)
        }
      >
        Accept this date
      </button>
    </section>
  );
  return (
    <>
      <section>
        <h2>When could a further order be complete?</h2>
        <Form path="quotes" bodyOf={bodyOf} action="Find a date">
          <div class="fields">
            <Field label="Product">
              <select name="product" required>
                <Options names={names?.products ?? []} />
              </select>
            </Field>
            <Field label="Quantity">
              <input name="quantity" type="number" min="0" step="any" />
            </Field>
            <Field label="Name of the order">
              <input name="order" placeholder="Optional" />
            </Field>
            <Field label="Not before">
              <input name="release" type="datetime-local" />
            </Field>
            <Field label="Waits for">
              <input name="after" placeholder="Orders, apart by commas" />
            </Field>
            <Field label="Family">
              <input name="family" placeholder="Optional" />
            </Field>
            <TimeLimit usual="10" />
          </div>
        </Form>
      </section>
      {answer && (
        <>
          <div class="pair">
            {offer(
              answer,
              0,
              "With nothing moved",
              answer.earliest_at,
              "It takes only the gaps in the plan.",
              answer.earliest_limits,
            )}
            {offer(
              answer,
              1,
              "With no promise broken",
              answer.earliest_with_moves_at,
              answer.moved_operations
                ? `${counted(answer.moved_operations, "step")} make way, and no order is late because of it.`
                : "Moving other work was not found to gain anything.",
              answer.earliest_with_moves_limits,
            )}
          </div>
          <section>
            <p>
              Even an empty plant could not have {answer.order} before{" "}
              {when(answer.in_empty_plant_at, true)}.
            </p>
            <ul class="notes quiet">
              {answer.notes.map((own) => (
                <li key={own}>{sentence(own)}</li>
              ))}
            </ul>
            {answer.delayed_orders.length > 0 && (
              <Table
                items={answer.delayed_orders}
                columns={[
                  { heading: "Makes way", value: (own) => own.order },
                  {
                    heading: "Was planned",
                    value: (own) => own.was,
                    show: (iso: string) => when(iso, true),
                  },
                  {
                    heading: "Then planned",
                    value: (own) => own.planned,
                    show: (iso: string) => when(iso, true),
                  },
                  {
                    heading: "Slack",
                    value: (own) => own.slack,
                    show: (slack: number) => <Slack slack={slack} />,
                  },
                ]}
              />
            )}
          </section>
        </>
      )}
    </>
  );
}
