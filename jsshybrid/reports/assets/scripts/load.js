// The load of each machine, person and tool, week by week.

const WEEKS_A_PAGE = 6;

function periodHeading(period) {
  const [begin, end] = data.load.bounds.slice(period, period + 2);
  if (!hasDates) return `${numberText(units(begin))} to ${amountText(end)}`;
  const [first, last] = [dateAt(units(begin)), new Date(dateAt(units(end)) - 1)];
  return `${dateText(first).slice(4)} to ${dateText(last).slice(4)}`;
}

function loadColumn(period) {
  const { work, changeover, available } = data.load;
  const busy = (machine) => work[machine][period] + changeover[machine][period];
  const rounded = (ticks) =>
    numeral(Number((hasDates ? secondsIn(units(ticks)) / 3600 : units(ticks)).toFixed(1)));
  const unit = hasDates ? " h" : data.unit ? ` ${data.unit}` : "";
  const show = (share, [machine]) => {
    const amounts = `${rounded(busy(machine))} of ${rounded(available[machine][period])}${unit}`;
    const title = `${amounts}, with ${rounded(changeover[machine][period])}${unit} of changeovers`;
    const background = `color-mix(in srgb, ${colours.accent} ${percent(0.6 * Math.min(share, 1))}, white)`;
    const detail = data.load.bounds.length <= 7 ? make("small", {}, amounts) : null;
    return make(
      "span",
      { className: "share", title, style: { background } },
      make("strong", {}, percent(share)),
      detail,
    );
  };
  const value = ([machine]) =>
    available[machine][period] ? busy(machine) / available[machine][period] : null;
  return { heading: periodHeading(period), value, show };
}

function startLoad() {
  if (!data.load) return element("load").remove();
  const machines = {
    heading: data.capacityNoun,
    value: ([, name]) => name,
    show: rowButton,
  };
  const weeks = range(data.load.bounds.length - 1).map(loadColumn);
  const table = new Table([machines, ...weeks], { firstCount: 50, onClick: showWorkList });
  element("load-table").append(table.show(data.capacities));

  // Paper cannot scroll, so there the weeks come a few at a time.
  addEventListener("beforeprint", () => {
    const { column, sign } = table.sorting;
    const rows = column ? table.sorted(column, sign) : data.capacities;
    const pages = range(Math.ceil(weeks.length / WEEKS_A_PAGE)).map((page) => {
      const own = weeks.slice(page * WEEKS_A_PAGE, (page + 1) * WEEKS_A_PAGE);
      return new Table([machines, ...own], { firstCount: rows.length }).show(rows);
    });
    element("load-pages").replaceChildren(...pages);
  });
  addEventListener("afterprint", () => element("load-pages").replaceChildren());
}
