// The Gantt chart. It draws only what is in view, so any size of shop can be explored.

const HINT =
  "Drag to zoom, shift-drag to move, double-click to see all. Point at a bar for details, " +
  `click it to follow its ${data.jobNoun.toLowerCase()}. Keys: arrows, + and −, 0 for all, Esc to let go.`;

function drawGantt() {
  view.operations = operationsInView();
  const size = (view.size = measure());
  element("tooltip").hidden = true;
  element("hint").textContent = isDetailed()
    ? HINT
    : `${numeral(view.operations.length)} operations are in view: darker means busier. ` +
      "Drag to zoom in until they show one by one.";
  const traces = isDetailed() ? [...shadeTraces(), ...barTraces(size)] : overviewTraces();
  // Plotly shows an axis only if a trace lies on it.
  const holders = (size.repeatsAxis ? ["x", "x2"] : ["x"]).map((xaxis) => ({
    xaxis,
    x: [null],
    y: [null],
  }));
  return plot(gantt, [...traces, ...dueTraces(size), ...holders], {
    width: size.width,
    height: size.height,
    margin: { ...size.margin, autoexpand: false },
    hovermode: false,
    ...timeLayout(size),
    yaxis: rowAxis(size),
    ...momentLayout(),
  });
}

function timeLayout(size) {
  const settings = {
    range: [...view.x],
    automargin: false,
    tickangle: 0,
    // A day's name belongs to the right of its midnight.
    ...(hasDates && { ticklabelposition: "outside right", ticks: "outside", ticklen: 0 }),
    ...timeTicks(view.x, size.area.width),
  };
  const repeated = {
    ...settings,
    range: [...view.x],
    overlaying: "x",
    matches: "x",
    showgrid: false,
  };
  return {
    xaxis: axis(timeAxis.title, { ...settings, side: "top" }),
    ...(size.repeatsAxis && { xaxis2: axis("", repeated) }),
  };
}

function rowAxis({ rows, rowPixels }) {
  const due = hasDueRow() ? [[DUE_ROW, "<i>Due</i>"]] : [];
  const ticks = [...due, ...rows.map(([row, name]) => [row, plain(name)])];
  return axis("", {
    range: [...view.y],
    automargin: false,
    showgrid: false,
    tickfont: { color: colours.ink, size: rowPixels < 13 ? 10 : 12 },
    tickvals: ticks.map(([row]) => row),
    ticktext: ticks.map(([, text]) => text),
  });
}
