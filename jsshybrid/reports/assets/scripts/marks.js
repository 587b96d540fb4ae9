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
const dueRow = (order) => (rowKind() === "job" ? order.job - 0.25 : DUE_ROW + 0.28);
const duesInView = () => promised.filter((order) => isInTime(duePlace(order), duePlace(order)));

function dueTraces(size) {
  const { first, count } = rowsInView();
  const isInRows = ({ job }) => rowKind() === "machine" || (job >= first && job < first + count);
  const shown = isDetailed() ? duesInView().filter(isInRows) : [];
  const markers = (name, own, color, edge) => ({
    name,
    mode: "markers",
    cliponaxis: false,
    x: own.map((order) => xOf(duePlace(order))),
    y: own.map(dueRow),
    marker: {
      symbol: "triangle-down",
      size: clamp(size.rowPixels / 2, 4, 10),
      color,
      line: { color: edge, width: 1 },
    },
  });
  const overdue = promised.filter((order) => isLate(order) && isInRows(order));
  return [
    rowKind() === "job"
      ? strokeTrace("Overdue", overdue.map((one) => [one.due, one.completion, one.job - 0.42]), colours.late, 1)
      : dueLabelTrace(shown, size),
    markers("Due, met", shown.filter((order) => !isLate(order)), "white", colours.ink),
    markers("Due, missed", shown.filter(isLate), colours.late, colours.late),
  ];
}

// As many names as have room, the latest orders first. Orders that share a date are counted.
function dueLabelTrace(shown, size) {
  const rank = (order) => (order.job === view.job ? Infinity : order.lateness);
  const ranked = [...shown].sort((one, other) => rank(other) - rank(one));
  const placed = [];
  for (const [due, [order, ...others]] of size.rowPixels < 24 ? [] : grouped(ranked, duePlace)) {
    const text = shortened(labels.job[order.job]) + (others.length ? ` +${others.length}` : "");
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
    y: placed.map(() => DUE_ROW + 0.28 - 13 / size.rowPixels),
    text: placed.map((label) => plain(label.text)),
    textfont: { size: 10, color: placed.map((label) => label.colour) },
  };
}

// Upright lines across the chart, each with a name at its foot.
function moments() {
  const order = orders.get(view.job);
  const { now = null, frozenUntil = null } = data.changes ?? {};
  return [
    ["Now", now, colours.now],
    ["Frozen until", frozenUntil > now ? frozenUntil : null, colours.pinned, "dot"],
    ["Due", order?.due ?? null, order && isLate(order) ? colours.late : colours.ink],
  ].filter(([, ticks]) => ticks !== null && isInTime(ticks, ticks));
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
      showarrow: false,
      font: { color, size: 11, weight: 600 },
      bgcolor: "rgba(255,255,255,0.85)",
    })),
  };
}
