// The two small charts: the machines' utilisation, and the course of the search.

const MAX_UTILISATION_BARS = 200;

const figureSize = (target) => ({
  width: isPrinting ? PAPER.width / 2 - 10 : target.clientWidth,
  height: 300,
});

function drawUtilisation() {
  const machines = [...data.capacities]
    .sort(([one], [other]) => data.utilisation[other] - data.utilisation[one])
    .slice(0, MAX_UTILISATION_BARS);
  const trace = {
    type: "bar",
    y: machines.map(([machine]) => data.utilisation[machine]),
    customdata: machines.map(([, name]) => plain(shortened(named("Machine", name)))),
    marker: { color: machines.map((_, rank) => (rank ? data.palette[0] : colours.accent)) },
    hovertemplate: "%{customdata}: %{y:.1%}<extra></extra>",
  };
  const ticks = {
    tickvals: [...machines.keys()],
    ticktext: machines.map(([, name]) => plain(shortened(name))),
    showticklabels: machines.length <= 50,
    tickfont: { size: machines.length > 25 ? 10 : 12 },
    autotickangles: [0, -45, -90],
    ticklabeloverflow: "allow",
    showgrid: false,
  };
  const some = machines.length < data.capacities.length;
  const all = data.capacityNoun === "Machine" ? "Machines" : "Machines, people and tools";
  return plot(element("utilisation"), [trace], {
    ...figureSize(element("utilisation")),
    xaxis: axis(some ? `The ${machines.length} busiest` : `${all}, busiest first`, ticks),
    yaxis: axis(`Share of ${data.utilisationBasis}`, { range: [0, 1.02], tickformat: ".0%" }),
  });
}

function drawHistory() {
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
    ...figureSize(element("history")),
    showlegend: true,
    legend: { orientation: "h", y: 1.12 },
    hovermode: "x unified",
    xaxis: axis("Seconds of search", { rangemode: "tozero" }),
    yaxis: axis(data.objective + (data.valueUnit ? ` (${data.valueUnit})` : "")),
  });
}

function drawFigures() {
  if (!data.history.length) element("history")?.parentElement.remove();
  if (!data.capacities.length) element("utilisation")?.parentElement.remove();
  return Promise.all([
    data.capacities.length && drawUtilisation(),
    data.history.length && drawHistory(),
  ]);
}
