// What a replanning did to the old plan.

const MOVE_NAMES = { machine: "Other machine", sequence: "Other turn", time: "Other time" };

function changeRowsOf({ moved, added, dropped, crews, onlyReassigned }) {
  const placed = (operation) => ({
    job: data.job[operation],
    order: labels.job[data.job[operation]],
    step: stepOf(operation),
    machine: labels.machine[data.machine[operation]],
    start: startOf(operation),
    oldCrew: crews[operation]?.[0],
    crew: crews[operation]?.[1],
  });
  const move = ([one, kind, oldMachine, oldStart]) => ({
    kind: MOVE_NAMES[kind],
    ...placed(one),
    oldMachine,
    oldStart,
  });
  return [
    ...added.map((operation) => ({ kind: "New", ...placed(operation) })),
    ...dropped.map(([order, step, oldMachine, oldStart]) => ({
      kind: "Dropped",
      order,
      step,
      oldMachine,
      oldStart,
    })),
    ...moved.map(move),
    ...onlyReassigned.map((operation) => ({ kind: "Other people or tools", ...placed(operation) })),
  ];
}

function changeColumns() {
  const column = (heading, key, show) => ({ heading, value: (row) => row[key] ?? null, show });
  const shiftText = (ticks) => `${spanText(Math.abs(ticks))} ${ticks > 0 ? "later" : "earlier"}`;
  return [
    column(data.jobNoun, "order", (name, row) => (row.job === undefined ? name : rowButton(name))),
    column("Step", "step"),
    column("Change", "kind"),
    column("Old machine", "oldMachine"),
    column("New machine", "machine"),
    column("Old start", "oldStart", momentText),
    column("New start", "start", momentText),
    {
      heading: "Moved by",
      value: (row) => row.start - row.oldStart || null,
      show: shiftText,
      isNumber: true,
    },
    ...(Object.keys(data.changes.crews).length
      ? [column("Was with", "oldCrew"), column("Now with", "crew")]
      : []),
  ];
}

function dateTable(dates) {
  const columns = [
    { heading: data.jobNoun, value: ({ job }) => labels.job[job], show: rowButton },
    { heading: "Was planned", value: (row) => row.before, show: closingText },
    { heading: "Now planned", value: (row) => row.completion, show: closingText },
    { heading: "Against its due date", value: (row) => row.lateness, show: latenessCell },
  ];
  const table = new Table(columns, { firstCount: 12, onClick: ({ job }) => goToJob(job) });
  return table.show(dates.map(([job, before]) => ({ ...orders.get(job), before })));
}

function startChanges() {
  if (!data.changes) return element("changes").remove();
  const { now, frozenUntil, notes, moved, added, dropped, factCount } = data.changes;
  const freeze = frozenUntil > now ? `, and frozen until ${closingText(frozenUntil)}` : "";
  element("replanned").textContent =
    `Replanned at ${momentText(now)}${freeze}. Operations: ${numeral(factCount)} had begun, ` +
    `${numeral(moved.length)} moved, ${numeral(added.length)} new, ${numeral(dropped.length)} dropped.`;
  element("change-notes").append(...notes.map((note) => make("li", {}, note)));
  if (data.changes.dates.length) element("date-table").append(dateTable(data.changes.dates));

  const rows = changeRowsOf(data.changes);
  const [kinds, select] = [grouped(rows, (row) => row.kind), element("change-kind")];
  const table = new Table(changeColumns(), {
    firstCount: 12,
    onClick: ({ job }) => job === undefined || goToJob(job),
  });
  for (const [kind, own] of kinds)
    select.add(new Option(`${kind.toLowerCase()} (${numeral(own.length)})`, kind));
  select.onchange = () => table.show(kinds.get(select.value) ?? rows);
  select.parentElement.hidden = !rows.length;
  if (rows.length) element("change-table").append(table.show(rows));
}
