// The report's own tables, for the draft.

import { CriticalPath } from "../../tables/Accounts";
import { Changes } from "../../tables/Changes";
import { Load } from "../../tables/Load";
import { Orders } from "../../tables/Orders";
import { listOf, Material } from "../../tables/WorkLists";
import { follow } from "../draft";
import { go, sentence } from "../store";
import { listChoice } from "./HandOut";
import type { Page } from "./page";

export function OrderBook({ now: { published, plan: draft, undo }, chart }: Page) {
  const plan = chart.plan.value;
  const { changes } = plan.data;
  const since = published
    ? `Since plan ${published.number} was published`
    : `By the last step, “${undo}”`;
  return (
    <>
      <Orders
        plan={plan}
        follow={follow}
        changeHeading={!!published && `Since plan ${published.number}`}
      />
      {changes?.hasOldPlan && !draft?.is_published && (
        <Changes
          plan={plan}
          follow={follow}
          changes={{ ...changes, notes: draft?.notes.map(sentence) ?? [] }}
          since={since}
        />
      )}
      <CriticalPath plan={plan} follow={follow} />
    </>
  );
}

export function Loads({ chart }: Page) {
  const plan = chart.plan.value;
  const showList = (capacity: [number, string]) => {
    const list = listOf(plan, capacity);
    if (list === null) return;
    listChoice.value = { list, first: "", last: "" };
    go("lists");
  };
  return (
    <>
      <Load plan={plan} isDailyFirst onClick={showList} />
      {plan.data.material.lines.length > 0 && <Material plan={plan} follow={follow} />}
    </>
  );
}
