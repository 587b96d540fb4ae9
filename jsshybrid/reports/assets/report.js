"use strict";

const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const { labels, colours } = data;
const gantt = element("gantt");
const critical = new Set(data.critical);
const span = data.makespan || 1;

const NO_JOB = -1;
const MAX_LISTED_JOBS = 10000;
const MAX_LABELLED_BARS = 1000;
const MAX_BANDS = 200;
const PERIODS = 400;
const MAX_UTILISATION_BARS = 200;

let highlighted = NO_JOB;

const start = (operation) => data.start[operation] / data.ticksPerUnit;
const duration = (operation) => data.duration[operation] / data.ticksPerUnit;
const end = (operation) => (data.start[operation] + data.duration[operation]) / data.ticksPerUnit;
const rowKind = () => element("by").value;
const colourKind = () => (rowKind() === "machine" ? "job" : "machine");
const rowCount = () => labels[rowKind()].length;
const ganttHeight = () => Math.min(Math.max(36 * rowCount(), 90), 720) + 80;

// Plotly reads a subset of HTML in its texts.
function plain(label) {
  const letters = [...label];
  const short = letters.length > 28 ? `${letters.slice(0, 27).join("")}…` : label;
  return short.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function timeText(time) {
  if (!data.clock) return String(time);
  const seconds = Math.round(time * 3600);
  const twoDigits = (value) => String(Math.floor(value) % 60).padStart(2, "0");
  const text = `${Math.floor(seconds / 3600)}:${twoDigits(seconds / 60)}`;
  return seconds % 60 ? `${text}:${twoDigits(seconds)}` : text;
}

function axis(title, settings) {
  return {
    title: { text: title, standoff: 8 },
    automargin: true,
    gridcolor: colours.grid,
    zeroline: false,
    ticks: "",
    ticklabelstandoff: 4,
    exponentformat: "none",
    separatethousands: true,
    ...settings,
  };
}

function plot(target, traces, layout) {
  const common = {
    font: { family: "system-ui, sans-serif", size: 12, color: colours.muted },
    margin: { l: 10, r: 10, t: 30, b: 10 },
    showlegend: false,
  };
  const modeBarButtons = [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "toImage"]];
  const config = { responsive: true, displaylogo: false, showTips: false, modeBarButtons };
  return Plotly.react(target, traces, { ...common, ...layout }, config);
}

// The Gantt chart. It draws only what is in view, so any size of shop can be explored.

function wholeView() {
  return { x: [0, span * 1.004], y: [rowCount() - 0.4, -0.6] };
}

function currentView() {
  const { xaxis, yaxis } = gantt.layout;
  const whole = wholeView();
  return { x: xaxis.autorange ? whole.x : xaxis.range, y: yaxis.autorange ? whole.y : yaxis.range };
}

function rowsIn(view) {
  const first = Math.max(Math.round(view.y[1]), 0);
  return { first, count: Math.max(Math.min(Math.round(view.y[0]) + 1, rowCount()) - first, 0) };
}

function operationsIn(view) {
  const rows = data[rowKind()];
  const { first, count } = rowsIn(view);
  const found = [];
  rows.forEach((row, operation) => {
    const inTime = end(operation) >= view.x[0] && start(operation) <= view.x[1];
    if (inTime && row >= first && row < first + count) found.push(operation);
  });
  return found;
}

function barTrace(operations, view) {
  const rows = data[rowKind()];
  const groups = data[colourKind()];
  const pixelsPerUnit = (gantt.clientWidth - 120) / (view.x[1] - view.x[0]);
  const pixels = (operation) => duration(operation) * pixelsPerUnit;
  const rowPixels = (ganttHeight() - 80) / rowsIn(view).count;
  const faded = (operation) => highlighted !== NO_JOB && data.job[operation] !== highlighted;
  const marked = (operation) => element("critical").checked && critical.has(operation);
  const edge = (operation) => Math.min(Math.min(pixels(operation), rowPixels) / 12, 1);
  const outline = (operation) => {
    if (marked(operation)) return [colours.critical, Math.max(2 * edge(operation), 1)];
    // An operation that takes no time has nothing but its outline.
    return duration(operation) ? ["white", edge(operation)] : [colours.muted, 2];
  };
  const text = (operation) => {
    const label = labels[colourKind()][groups[operation]];
    const fits = rowPixels >= 16 && pixels(operation) > 7 * label.length + 6;
    return fits && !faded(operation) && operations.length <= MAX_LABELLED_BARS ? plain(label) : "";
  };
  // Critical bars come last, so that no neighbour covers their outline.
  const bars = [...operations.filter((one) => !marked(one)), ...operations.filter(marked)];
  const outlines = bars.map(outline);
  return {
    type: "bar",
    orientation: "h",
    width: 0.72,
    base: bars.map(start),
    x: bars.map(duration),
    y: bars.map((one) => rows[one]),
    customdata: bars,
    text: bars.map(text),
    textposition: "inside",
    insidetextanchor: "middle",
    textangle: 0,
    textfont: { color: colours.ink, size: 11 },
    hoverinfo: "none",
    marker: {
      color: bars.map((one) => data.palette[groups[one] % data.palette.length]),
      opacity: bars.map((one) => (faded(one) ? 0.15 : 1)),
      line: { color: outlines.map(([color]) => color), width: outlines.map(([, width]) => width) },
    },
  };
}

// Changeovers and time off: each span is [machine, begin, end] in ticks.
function spanTrace(name, spans, view, height, fillcolor, opacity) {
  const boxes = spans
    .map(([row, from, to]) => [row, from / data.ticksPerUnit, to / data.ticksPerUnit])
    .filter(([, from, to]) => to >= view.x[0] && from <= view.x[1]);
  const sides = [-1, -1, 1, 1, -1];
  return {
    name,
    mode: "none",
    fill: "toself",
    x: boxes.flatMap(([, from, to]) => [from, to, to, from, from, null]),
    y: boxes.flatMap(([row]) => [...sides.map((side) => row + (side * height) / 2), null]),
    fillcolor,
    opacity,
    hoverinfo: "skip",
  };
}

function detailTraces(operations, view) {
  const states = [
    spanTrace("Changeover", data.changeovers, view, 0.36, colours.changeover, 1),
    spanTrace("Not working", data.timeOff, view, 1, colours.timeOff, data.timeOffOpacity),
  ].filter((trace) => rowKind() === "machine" && trace.x.length);
  return [{ ...barTrace(operations, view), showlegend: false }, ...states];
}

function loadTrace(operations, view) {
  const rows = data[rowKind()];
  const { first, count } = rowsIn(view);
  const band = Math.ceil(count / MAX_BANDS);
  const period = (view.x[1] - view.x[0]) / PERIODS;
  const z = Array.from({ length: Math.ceil(count / band) }, () => new Array(PERIODS).fill(0));
  for (const operation of operations) {
    const index = Math.floor((rows[operation] - first) / band);
    const rowsInBand = Math.min(band, count - index * band);
    const from = Math.max((start(operation) - view.x[0]) / period, 0);
    const to = Math.min((end(operation) - view.x[0]) / period, PERIODS);
    for (let cell = Math.floor(from); cell < to; cell++) {
      z[index][cell] += (Math.min(to, cell + 1) - Math.max(from, cell)) / rowsInBand;
    }
  }
  return {
    type: "heatmap",
    z,
    zmin: 0,
    zmax: 1,
    x0: view.x[0] + period / 2,
    dx: period,
    y0: first + (band - 1) / 2,
    dy: band,
    colorscale: [[0, "white"], [1, colours.accent]],
    showscale: false,
    hovertemplate: "%{z:.0%} busy<extra></extra>",
  };
}

function strokeTrace(operations, color) {
  const rows = data[rowKind()];
  return {
    mode: "lines",
    x: operations.flatMap((one) => [start(one), end(one), null]),
    y: operations.flatMap((one) => [rows[one], rows[one], null]),
    line: { color, width: 3, simplify: false },
    hoverinfo: "skip",
  };
}

function overviewTraces(operations, view) {
  const marked = element("critical").checked ? data.critical : [];
  return [
    loadTrace(operations, view),
    strokeTrace(marked, colours.critical),
    strokeTrace(operations.filter((one) => data.job[one] === highlighted), colours.ink),
  ];
}

function rowTicks(view) {
  const { first, count } = rowsIn(view);
  const step = Math.ceil(count / 50) || 1;
  const tickvals = Array.from({ length: Math.ceil(count / step) }, (_, at) => first + at * step);
  return { tickvals, ticktext: tickvals.map((row) => plain(labels[rowKind()][row])) };
}

function drawGantt(view) {
  const operations = operationsIn(view);
  const detailed = operations.length <= data.maxBars;
  element("hint").textContent = detailed
    ? "Drag to zoom, double-click to see all. Point at a bar for details, click it to follow its job."
    : `${operations.length.toLocaleString("en")} operations are in view: darker means busier. ` +
      "Drag to zoom in until they show one by one.";
  gantt.style.height = `${ganttHeight()}px`;
  const traces = detailed ? detailTraces(operations, view) : overviewTraces(operations, view);
  return plot(gantt, traces, {
    height: ganttHeight(),
    barmode: "overlay",
    showlegend: detailed && traces.length > 1,
    legend: { orientation: "h", y: 1, yanchor: "bottom" },
    hovermode: "closest",
    dragmode: gantt.layout?.dragmode ?? "zoom",
    xaxis: axis(data.clock ? "Hours" : "Time", { range: [...view.x], showgrid: true }),
    yaxis: axis(rowKind() === "machine" ? "Machine" : "Job", {
      range: [...view.y],
      showgrid: false,
      ...rowTicks(view),
    }),
  });
}

function describe(operation) {
  const job = data.job[operation];
  const step = labels.operation?.[operation] ?? operation - data.job.indexOf(job);
  const work = (data.work ?? data.duration)[operation] / data.ticksPerUnit;
  return [
    `Job ${labels.job[job]}, operation ${step}`,
    `Machine ${labels.machine[data.machine[operation]]}`,
    `${timeText(start(operation))} to ${timeText(end(operation))}, takes ${timeText(work)}`,
    ...(critical.has(operation) ? ["On the critical path"] : []),
  ].join("\n");
}

function showTooltip({ points, event }) {
  const operation = points[0].customdata;
  if (operation === undefined) return;
  const tooltip = element("tooltip");
  tooltip.textContent = describe(operation);
  tooltip.hidden = false;
  tooltip.style.left = `${Math.min(event.clientX + 14, innerWidth - tooltip.offsetWidth - 20)}px`;
  tooltip.style.top = `${Math.min(event.clientY + 14, innerHeight - tooltip.offsetHeight - 8)}px`;
}

function highlight(job) {
  highlighted = job;
  element("highlight").value = job;
  drawGantt(currentView());
}

function listen() {
  gantt.on("plotly_hover", showTooltip);
  gantt.on("plotly_unhover", () => (element("tooltip").hidden = true));
  gantt.on("plotly_relayout", () => drawGantt(currentView()));
  gantt.on("plotly_doubleclick", () => setTimeout(() => drawGantt(wholeView())));
  gantt.on("plotly_click", ({ points }) => {
    const job = data.job[points[0].customdata];
    if (job !== undefined) highlight(job === highlighted ? NO_JOB : job);
  });
  element("highlight").onchange = ({ target }) => highlight(Number(target.value));
  element("critical").onchange = () => drawGantt(currentView());
  element("by").onchange = element("reset").onclick = () => drawGantt(wholeView());
}

// The two small charts.

function drawUtilisation() {
  const machines = labels.machine
    .map((_, machine) => machine)
    .sort((one, other) => data.utilisation[other] - data.utilisation[one])
    .slice(0, MAX_UTILISATION_BARS);
  const names = machines.map((machine) => plain(labels.machine[machine]));
  const trace = {
    type: "bar",
    y: machines.map((machine) => data.utilisation[machine]),
    customdata: names,
    marker: { color: machines.map((_, rank) => (rank ? data.palette[0] : colours.accent)) },
    hovertemplate: "Machine %{customdata}: %{y:.1%}<extra></extra>",
  };
  const ticks = {
    tickvals: [...names.keys()],
    ticktext: names,
    showticklabels: names.length <= 40,
    showgrid: false,
  };
  const some = machines.length < labels.machine.length;
  return plot(element("utilisation"), [trace], {
    height: 300,
    xaxis: axis(some ? `The ${machines.length} busiest machines` : "Machines, busiest first", ticks),
    yaxis: axis(`Share of ${data.utilisationBasis}`, { range: [0, 1.02], tickformat: ".0%" }),
  });
}

function drawHistory() {
  if (!data.history.length) return element("history").parentElement.remove();
  const curve = (name, column, color) => ({
    name,
    mode: "lines+markers",
    x: data.history.map((milestone) => milestone[0]),
    y: data.history.map((milestone) => milestone[column]),
    line: { shape: "hv", color },
    marker: { size: 4 },
  });
  const traces = [curve(data.objective, 1, colours.accent), curve("Lower bound", 2, colours.muted)];
  return plot(element("history"), traces, {
    height: 300,
    showlegend: true,
    legend: { orientation: "h", y: 1.12 },
    hovermode: "x unified",
    xaxis: axis("Seconds of search", { rangemode: "tozero" }),
    yaxis: axis(data.valueInHours ? "Hours" : data.objective),
  });
}

element("by").value = data.by;
labels.job
  .slice(0, MAX_LISTED_JOBS)
  .forEach((label, job) => element("highlight").add(new Option(label, job)));
const ready = Promise.all([drawGantt(wholeView()).then(listen), drawUtilisation(), drawHistory()]);
