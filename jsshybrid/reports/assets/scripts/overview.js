// In place of bars that are too many to see: how busy the rows are.

const MAX_BANDS = 200;
const PERIODS = 400;

function loadTrace() {
  const rows = allRowsOf();
  const { first, count } = rowsInView();
  const band = Math.ceil(count / MAX_BANDS);
  const period = (view.x[1] - view.x[0]) / PERIODS;
  const z = range(Math.ceil(count / band)).map(() => new Array(PERIODS).fill(0));
  for (const operation of view.operations) {
    const index = Math.floor((rows[operation] - first) / band);
    const rowsInBand = Math.min(band, count - index * band);
    for (const [, begin, end] of piecesOf(operation)) {
      const [top, bottom] = stripeOf([operation]);
      const from = Math.max((xOf(begin) - view.x[0]) / period, 0);
      const to = Math.min((xOf(end) - view.x[0]) / period, PERIODS);
      for (let cell = Math.floor(from); cell < to; cell++) {
        z[index][cell] +=
          ((Math.min(to, cell + 1) - Math.max(from, cell)) * (bottom - top)) / rowsInBand;
      }
    }
  }
  return {
    name: "Load",
    type: "heatmap",
    z,
    zmin: 0,
    zmax: 1,
    x0: view.x[0] + period / 2,
    dx: period,
    y0: first + (band - 1) / 2,
    dy: band,
    colorscale: [
      [0, "white"],
      [1, colours.accent],
    ],
    showscale: false,
  };
}

// Operations that follow each other directly in a row make one stroke.
function strokes(operations) {
  const found = [];
  for (const one of operations) {
    const last = found.at(-1);
    if (last?.[1] === startOf(one) && last[2] === rowOf(one)) last[1] = endOf(one);
    else found.push([startOf(one), endOf(one), rowOf(one)]);
  }
  return found;
}

function overviewTraces() {
  return [
    loadTrace(),
    strokeTrace(
      "Critical path",
      strokes(element("critical").checked ? data.critical : []),
      colours.critical,
      3,
    ),
    strokeTrace(
      "Chosen",
      strokes(view.job === NO_JOB ? [] : operationsOf(view.job)),
      colours.ink,
      3,
    ),
  ];
}
