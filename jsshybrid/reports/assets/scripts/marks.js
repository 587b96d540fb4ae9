// What lies around the bars: time off, due dates, and the moment of a replanning.

const shades = () => data.shades[rowKind()];

function shadeTraces() {
  return shades().map(({ name, colour, hatch, boxes }) => {
    const inView = boxes
      .filter(([, , begin, end]) => isInTime(begin, end))
      .map(([first, last, begin, end]) => [begin, end, first - 0.5, last + 0.5]);
    return boxTrace(name, inView, colour, hatch ? hatching("/", colour, hatch) : {});
  });
}

// A date that passed before the chart begins stands at its edge.
const duePlace = (order) => Math.max(order.due, data.begin);
const dueRow = (order) => (rowKind() === "job" ? order.job - 0.25 : DUE_ROW + 0.2);
const duesInView = () => promised.filter((order) => isInTime(duePlace(order), duePlace(order)));

// One marker stands for all that would hide behind it.
function dueMarkers(name, own, color, edge, size) {
  const spot = (order) =>
    `${Math.round((xOf(duePlace(order)) * size.pixelsPerUnit) / 3)} ${dueRow(order)}`;
  const distinct = [...grouped(own, spot).values()].map(([order]) => order);
  return {
    name,
    mode: "markers",
    x: distinct.map((order) => xOf(duePlace(order))),
    y: distinct.map(dueRow),
    cliponaxis: false,
    marker: {
      symbol: "triangle-down",
      size: clamp(size.rowPixels / 2, 4, 10),
      color,
      line: { color: edge, width: 1 },
    },
  };
}

function dueTraces(size) {
  const { first, count } = rowsInView();
  const isWanted = ({ job }) =>
    rowKind() === "job" ? job >= first && job < first + count : [NO_JOB, job].includes(view.job);
  const shown = isDetailed() ? duesInView().filter(isWanted) : [];
  const overdue = (isDetailed() ? promised : []).filter(
    (order) => isLate(order) && isWanted(order),
  );
  return [
    rowKind() === "job"
      ? strokeTrace(
          "Overdue",
          overdue.map((one) => [one.due, one.completion, one.job - 0.42]),
          colours.late,
          1,
        )
      : dueLabelTrace(shown, size),
    dueMarkers(
      "Due, met",
      shown.filter((order) => !isLate(order)),
      "white",
      colours.ink,
      size,
    ),
    dueMarkers("Due, missed", shown.filter(isLate), colours.late, colours.late, size),
  ];
}

// As many names as have room, the latest orders first. Orders that share a date are counted.
function dueLabelTrace(shown, size) {
  const hasRoom = (DUE_ROW - view.y[1]) * size.rowPixels >= 10 && view.job === NO_JOB;
  const ranked = hasRoom ? [...shown].sort((one, other) => other.lateness - one.lateness) : [];
  const placed = [];
  for (const [due, own] of grouped(ranked, duePlace)) {
    const [order] = own;
    const count = isLate(order) ? own.filter(isLate).length : own.length;
    const text =
      count > 1
        ? `${count} ${isLate(order) ? "late" : "orders"}`
        : shortened(labels.job[order.job]);
    const half = (textPixels(text, 10) / 2 + 4) / size.pixelsPerUnit;
    const x = clamp(xOf(due), view.x[0] + half, view.x[1] - half);
    if (placed.every((other) => Math.abs(other.x - x) >= other.half + half)) {
      placed.push({ x, half, text, colour: isLate(order) ? colours.late : colours.muted });
    }
  }
  return {
    name: "Due labels",
    mode: "text",
    x: placed.map((label) => label.x),
    y: placed.map(() => DUE_ROW + 0.2 - 12 / size.rowPixels),
    text: placed.map((label) => plain(label.text)),
    textfont: { size: 10, color: placed.map((label) => label.colour) },
  };
}

// Upright lines across the chart, each with a name at its head.
function moments() {
  const order = orders.get(view.job);
  const { now = null, frozenUntil = null } = data.changes ?? {};
  const lines = [
    ["Now", now, colours.now],
    ["End of freeze", frozenUntil > now ? frozenUntil : null, colours.pinned, "dot"],
  ];
  if (order && order.due !== null) {
    lines.push([
      `Due ${closingText(order.due)}`,
      order.due,
      isLate(order) ? colours.late : colours.ink,
    ]);
  }
  return lines.filter(([, ticks]) => ticks !== null && isInTime(ticks, ticks));
}

function momentLayout() {
  const place = (ticks) => ({ x0: xOf(ticks), x1: xOf(ticks), yref: "paper", y0: 0, y1: 1 });
  return {
    shapes: moments().map(([name, ticks, color, dash = "dash"]) => ({
      type: "line",
      name,
      ...place(ticks),
      line: { color, width: 1.5, dash },
    })),
    annotations: moments().map(([text, ticks, color]) => ({
      text,
      x: xOf(ticks),
      xanchor: text === "Now" ? "right" : "left",
      yref: "paper",
      y: 1,
      yanchor: "top",
      yshift: 4,
      showarrow: false,
      font: { color, size: 11, weight: 600 },
      bgcolor: "rgba(255,255,255,0.85)",
    })),
  };
}
