// The table of orders.

// `notes` are the orders' or the operations', and `place` is an index among those.
const notesText = (place, notes = data.notes) =>
  notes
    .filter(([, values]) => values[place] !== null)
    .map(([heading, values]) => `${heading} ${values[place]}`)
    .join(", ");

function noteColumns(placeOf, notes = data.notes) {
  return notes.map(([heading, values]) => ({
    heading,
    value: (item) => values[placeOf(item)],
    isNumber: values.every((value) => typeof value !== "string"),
  }));
}

function latenessText(lateness) {
  if (lateness === 0) return "just on time";
  return lateness > 0 ? `${spanText(lateness)} late` : `${spanText(-lateness)} early`;
}

const latenessCell = (lateness) =>
  make("span", { className: lateness > 0 ? "late" : "" }, latenessText(lateness));
const dueText = ({ due, lateness }) =>
  due === null ? "" : `Due ${closingText(due)}: ${latenessText(lateness)}`;

const deadlineOf = (job) => data.deadlines?.[job] ?? null;

function matchingOrders(text) {
  const words = text.toLowerCase().split(/\s+/).filter(Boolean);
  return [...orders.values()].filter(({ job }) => {
    const known = [labels.job[job], ...data.notes.map(([, values]) => values[job])]
      .join(" ")
      .toLowerCase();
    return words.every((word) => known.includes(word));
  });
}

// What matters most comes first, so that a narrow window shows it.
function orderColumns() {
  const hasReleases = data.orders.some(([, release]) => release > 0);
  return [
    { heading: data.jobNoun, value: ({ job }) => labels.job[job], show: rowButton },
    promised.length && {
      heading: "Lateness",
      value: (order) => order.lateness,
      show: latenessCell,
      isNumber: true,
    },
    { heading: "Planned", value: (order) => order.completion, show: closingText },
    promised.length && { heading: "Due", value: (order) => order.due, show: closingText },
    data.deadlines && {
      heading: "Hard deadline",
      value: ({ job }) => deadlineOf(job),
      show: closingText,
    },
    { heading: "Starts", value: (order) => order.start, show: momentText },
    hasReleases && { heading: "Released", value: (order) => order.release, show: momentText },
    data.alwaysLate && {
      heading: "Late in every plan by",
      value: ({ job }) => data.alwaysLate[job] ?? null,
      show: spanText,
      isNumber: true,
    },
    ...noteColumns(({ job }) => job),
    data.weights && { heading: "Weight", value: ({ job }) => data.weights[job], isNumber: true },
    data.earliness && {
      heading: "Cost of earliness",
      value: ({ job }) => data.earliness[job],
      isNumber: true,
    },
  ];
}

function startOrders() {
  const table = new Table(orderColumns(), {
    onClick: ({ job }) => goToJob(job),
    sortedBy: "Lateness",
  });
  const filter = () => {
    const found = matchingOrders(element("search").value);
    const shown = element("late-only").checked ? found.filter(isLate) : found;
    const all = counted(orders.size, data.jobNoun.toLowerCase());
    element("order-count").textContent =
      shown.length < orders.size ? `${numeral(shown.length)} of ${all}` : all;
    return table.show(shown);
  };
  element("late-only").parentElement.hidden = !promised.length;
  element("search").oninput = element("late-only").onchange = filter;
  element("order-table").append(filter());
}
