// Each machine's work list, and the choice among all lists.

const MAX_OPERATIONS_FOR_ALL_LISTS = 40;

const handOuts = data.handOuts.flatMap(([, listings]) => listings);

const stateText = (operation) =>
  marksOf(operation)
    .filter((mark) => mark.colour !== colours.late)
    .map((mark) => mark.name)
    .join(", ");

const jobColumn = {
  heading: data.jobNoun,
  value: (operation) => labels.job[data.job[operation]],
  show: rowButton,
};

// Columns that are blank for all these operations are left out.
function operationColumns(operations) {
  const changeoverText = (ticks, one) =>
    `${spanText(ticks)}, from ${momentText(data.preparations[one][1])}`;
  const columns = [
    { heading: "Step", value: stepOf },
    ...noteColumns((one) => one, data.stepNotes),
    { heading: "Family", value: (one) => familyOf(one) || null },
    {
      heading: "Changeover before",
      value: (one) => data.preparations[one]?.[0] ?? null,
      show: changeoverText,
    },
    { heading: "Start", value: startOf, show: momentText },
    { heading: "End", value: endOf, show: closingText },
    { heading: "Work", value: workOf, show: spanText, isNumber: true },
    {
      heading: "Paused",
      value: (one) => Math.max(data.duration[one] - workOf(one), 0) || null,
      show: spanText,
      isNumber: true,
    },
    {
      heading: "Ready",
      value: (one) => (closingWaits.has(one) ? endOf(closingWaits.get(one)) : null),
      show: closingText,
    },
    { heading: "State", value: (one) => stateText(one) || null },
  ];
  return columns.filter(({ value }) => operations.some((one) => value(one) !== null));
}

function workList([machine, operations]) {
  const orderOf = (operation) => orders.get(data.job[operation]);
  const dueCell = (due, one) =>
    isLate(orderOf(one))
      ? make("span", { className: "late" }, `${closingText(due)}, late`)
      : closingText(due);
  const columns = [
    jobColumn,
    ...noteColumns((operation) => data.job[operation]),
    ...operationColumns(operations),
    promised.length && { heading: "Order due", value: (one) => orderOf(one).due, show: dueCell },
  ];
  const onClick = (operation) => goToJob(data.job[operation]);
  return listArticle(machineName(machine), counted(operations.length, "operation"), (title) =>
    new Table(columns, { onClick, title }).show(operations.sort(byStart)),
  );
}

// On paper the heading is part of the table, so that every page repeats it.
function listArticle(name, count, tableUnder) {
  const [first, last] = chosenDays().map((day) => day && dateText(new Date(day)));
  const days = first === last ? [first] : [first && `from ${first}`, last && `until ${last}`];
  const replanned = data.changes && `replanned ${momentText(data.changes.now)}`;
  const about = [count, days.filter(Boolean).join(" "), replanned].filter(Boolean).join(" · ");
  const heading = () => [name, " ", make("span", { className: "quiet" }, about)];
  return make("article", {}, make("h3", {}, heading()), tableUnder(heading()));
}

const chosenDays = () => ["first-day", "last-day"].map((id) => element(id).value);

// Work that began on an earlier day and goes on belongs to the chosen ones too.
function isOnChosenDays(begin, end) {
  const [first, last] = chosenDays();
  const dayOf = (ticks, less = 0) => new Date(dateAt(units(ticks)) - less).toJSON()?.slice(0, 10);
  return (!last || dayOf(begin) <= last) && (!first || dayOf(end, Number(end > begin)) >= first);
}

function drawWorkLists() {
  const chosen = element("machine").value;
  const operations = [];
  data.machine.forEach((machine, one) => {
    const isChosen = chosen === "" ? !data.outside.includes(machine) : machine === Number(chosen);
    const isDue = () => isOnChosenDays(data.preparations[one]?.[1] ?? startOf(one), endOf(one));
    if (isChosen && !endsWait.has(one) && isDue()) operations.push(one);
  });
  const lists = [...grouped(operations, (one) => data.machine[one])].sort(
    ([one], [other]) => one - other,
  );
  const holder = make("div", {});
  const others = handOuts
    .filter((_, at) => ["", `list ${at}`].includes(chosen))
    .map((list) => ({ ...list, lines: list.lines.filter((line) => isOnChosenDays(...line)) }))
    .filter(({ lines }) => lines.length);
  element("no-work").hidden = lists.length + others.length > 0;
  const render = (list) => (list.lines ? handOut(list) : workList(list));
  element("work-lists").replaceChildren(holder, paged(holder, [...lists, ...others], render, 20));
}

// For one of the `capacities`.
function showWorkList([index, name]) {
  const isMachine = index < labels.machine.length;
  const value = isMachine ? `${index}` : `list ${handOuts.findIndex((own) => own.name === name)}`;
  if (![...element("machine").options].some((option) => option.value === value)) return;
  element("machine").value = value;
  drawWorkLists();
  element("work").scrollIntoView();
  element("machine").focus({ preventScroll: true });
}

function startWorkLists() {
  const used = [...new Set(data.machine)].sort((one, other) => one - other);
  for (const machine of used.filter((one) => !data.outside.includes(one))) {
    element("machine").add(new Option(labels.machine[machine], machine));
  }
  for (const [label, listings] of data.handOuts) {
    const options = listings.map((own) => new Option(own.name, `list ${handOuts.indexOf(own)}`));
    element("machine").append(make("optgroup", { label }, options));
  }
  if (data.machine.length > MAX_OPERATIONS_FOR_ALL_LISTS) element("machine").selectedIndex = 1;
  for (const id of ["machine", "first-day", "last-day"]) element(id).onchange = drawWorkLists;
  element("days").hidden = !hasDates;
  element("print-lists").onclick = () => {
    document.body.classList.add("lists-only");
    print();
  };
  drawWorkLists();
}
