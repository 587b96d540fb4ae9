// What the Gantt chart shows just now. Its x is as `xOf` gives it, and its y counts rows.

const gantt = element("gantt");
const DUE_ROW = -1;
const MAX_FULL_ROWS = 400;

const view = { x: null, y: null, days: null, fitsWindow: false, job: NO_JOB, operations: [] };

const rowKind = () => element("by").value;
const colourKind = () => (rowKind() === "machine" ? "job" : "machine");
const rowCount = () => (rowKind() === "job" ? labels.job : data.placeNames).length;
const allRowsOf = () => (rowKind() === "job" ? data.job : (data.place ?? data.machine));
const rowOf = (operation) => allRowsOf()[operation];
const rowOfPiece = (piece) => piece[3] ?? rowOf(piece[0]);
const hasDueRow = () => rowKind() === "machine" && promised.length > 0;
// Among thin rows, the due dates need the room of several for their names.
const topRow = () => (hasDueRow() ? DUE_ROW * Math.max(rowCount() / 32, 1) : 0);
const isDetailed = () => view.operations.length <= data.maxBars;
const isInTime = (begin, end) => xOf(end) >= view.x[0] && xOf(begin) <= view.x[1];
const allRows = () => [rowCount() - 0.4, topRow() - 0.6];
const allTime = () => [xOf(data.begin), xOf(data.end) + 0.008 * (xOf(data.end) - xOf(data.begin))];

function rowsInView() {
  const first = Math.max(Math.round(view.y[1]), 0);
  return { first, count: Math.max(Math.min(Math.round(view.y[0]) + 1, rowCount()) - first, 0) };
}

function operationsInView() {
  const { first, count } = rowsInView();
  const found = [];
  allRowsOf().forEach((row, operation) => {
    const isInRows = row >= first && row < first + count;
    if (isInRows && isInTime(startOf(operation), endOf(operation))) found.push(operation);
  });
  return found;
}

const dutiesInView = () =>
  rowKind() === "job" ? [] : data.duties.filter(([, begin, end]) => isInTime(begin, end));

// Moves the view onto the plan, if it would lie beside it.
function setTime(begin, end) {
  const [first, last] = allTime();
  const length = Math.max(end - begin, 4 * timeAxis.steps[0]);
  const from = clamp(begin, first, Math.max(last - length, first));
  view.x = [from, from + length];
}

function rowLabels(width) {
  const { first, count } = rowsInView();
  const step = Math.ceil(count / (areaHeight() / 10.5)) || 1;
  const rows = range(Math.ceil(count / step)).map((at) => first + at * step);
  const nameOf = rowKind() === "job" ? jobName : (row) => data.placeNames[row];
  const length = clamp(Math.floor(width / 32), 11, MAX_LABEL_LENGTH);
  return rows.map((row) => [row, shortened(nameOf(row), length)]);
}

function areaHeight() {
  const rows = rowCount() - topRow();
  const wanted = rows > MAX_FULL_ROWS ? 720 : rows * clamp(1000 / rows, 14, 44);
  const room = view.fitsWindow
    ? Math.max(innerHeight - 290, 11 * (view.y[0] - view.y[1]))
    : Infinity;
  return Math.min(Math.max(wanted, 90), isPrinting ? PAPER.chartHeight : room);
}

// The chart's size in pixels. The margins are set here, so that a pointer's place can be told.
function measure() {
  const width = isPrinting ? PAPER.width : gantt.clientWidth;
  const rows = rowLabels(width);
  const left = Math.max(...rows.map(([, name]) => textPixels(name)), 26) + 14;
  const top = 42;
  const repeatsAxis = areaHeight() > 640;
  const margin = { l: left, r: 16, t: top, b: repeatsAxis ? top : 6 };
  const area = { width: width - left - margin.r, height: areaHeight() };
  return {
    width,
    height: area.height + margin.t + margin.b,
    margin,
    area,
    rows,
    repeatsAxis,
    pixelsPerUnit: area.width / (view.x[1] - view.x[0]),
    rowPixels: area.height / (view.y[0] - view.y[1]),
  };
}
