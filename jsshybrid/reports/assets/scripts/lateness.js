// What each late order waited for.

const accounts = new Map([...data.accounts, ...data.otherAccounts].map((own) => [own.job, own]));

function accountOf(job) {
  if (!accounts.has(job)) return null;
  const { verdict, reasons } = accounts.get(job);
  const part = ([background, ticks, title]) =>
    make("span", { title, style: { background, flex: `${ticks} 0 1px` } });
  const line = ([background, , sentence]) => make("li", {}, swatch({ background }), sentence);
  return make(
    "div",
    { className: "account" },
    verdict && make("p", {}, verdict),
    make("div", { className: "parts", ariaHidden: "true" }, reasons.map(part)),
    make("ul", {}, reasons.map(line)),
  );
}

function standingOf(order) {
  const due = order.due === null ? "" : `Due ${closingText(order.due)}. `;
  const notes = notesText(order.job);
  return make(
    "p",
    { className: "quiet" },
    `${notes && `${notes}. `}${due}Planned ${closingText(order.completion)}.`,
  );
}

function explanation({ job }) {
  const order = orders.get(job);
  const name = make("button", { className: "link", onclick: () => goToJob(job) }, jobName(job));
  const heading = make("h3", {}, name, " is ", latenessCell(order.lateness));
  return make(
    "article",
    { style: { breakInside: "avoid" } },
    heading,
    standingOf(order),
    accountOf(job),
  );
}

function startLateness() {
  if (!data.accounts.length) return element("late").remove();
  const [holder, lateCount] = [make("div", {}), promised.filter(isLate).length];
  const note = `These are the ${numeral(data.accounts.length)} latest of ${counted(lateCount, "late order")}.`;
  element("explanations").append(holder, paged(holder, data.accounts, explanation, 6));
  if (data.accounts.length < lateCount)
    element("explanations").append(make("p", { className: "quiet" }, note));
}
