// Where an order's time goes.

import { Swatch } from "../chart/Legend";
import type { Account } from "../plan/data";
import { present } from "../plan/lists";
import { isLate, type Order, type Plan } from "../plan/plan";
import { counted, numeral } from "../plan/words";
import { jobColumn, Lateness, machineColumn, type Section, stepColumns } from "./columns";
import { Table, usePart } from "./Table";

export function Reasons({ account: { verdict, reasons } }: { account: Account }) {
  return (
    <div class="account">
      {verdict && <p>{verdict}</p>}
      <div class="parts" aria-hidden="true">
        {reasons.map(([background, ticks, title]) => (
          <span key={title} title={title} style={{ background, flex: `${ticks} 0 1px` }} />
        ))}
      </div>
      <ul>
        {reasons.map(([background, , sentence]) => (
          <li key={sentence}>
            <Swatch style={{ background }} />
            {sentence}
          </li>
        ))}
      </ul>
    </div>
  );
}

export function Standing({
  plan,
  order,
  follow,
}: {
  plan: Plan;
  order: Order;
  follow?: Section["follow"];
}) {
  const { job, due, lateness, completion } = order;
  const name = plan.jobName(job);
  const sentences = present([
    plan.notesOfJob(job),
    due !== null && `Promised ${plan.clock.closing(due)}`,
    `Planned ${plan.clock.closing(completion)}`,
  ]);
  return (
    <div class="standing">
      <h3>
        {follow ? (
          <button type="button" class="link" onClick={() => follow(job)}>
            {name}
          </button>
        ) : (
          name
        )}
        {lateness !== null && (
          <>
            {" "}
            is <Lateness plan={plan} ticks={lateness} />
          </>
        )}
      </h3>
      <p class="quiet">{sentences.join(". ")}.</p>
    </div>
  );
}

export function WhyLate({ plan, follow, accounts }: Section & { accounts: Account[] }) {
  const late = accounts.filter(({ job }) => isLate(plan.orders.get(job)));
  const [[shown, more], count] = [usePart(late, 6), plan.promised.filter(isLate).length];
  return (
    <section id="late">
      <div class="heading">
        <h2>Why orders are late</h2>
      </div>
      <p class="quiet">Where each order's time goes, from its release until it is done.</p>
      <div class="accounts">
        {shown.map((account) => (
          <article key={account.job}>
            <Standing plan={plan} order={plan.orders.get(account.job) as Order} follow={follow} />
            <Reasons account={account} />
          </article>
        ))}
      </div>
      {more}
      {late.length < count && (
        <p class="quiet">{`These are the ${numeral(late.length)} latest of ${counted(count, "late order")}.`}</p>
      )}
    </section>
  );
}

export function CriticalPath({ plan, follow }: Section) {
  const { critical } = plan.data;
  const [step, ...others] = stepColumns(plan, critical);
  return (
    <section id="critical">
      <div class="heading">
        <h2>Critical path</h2>
      </div>
      <p class="quiet">
        Each of these starts as soon as the one before it allows, and the last ends the plan.
      </p>
      <Table
        columns={[jobColumn(plan), step, machineColumn(plan), ...others]}
        items={critical}
        firstCount={12}
        onClick={(own) => follow(plan.data.job[own], own)}
      />
    </section>
  );
}
