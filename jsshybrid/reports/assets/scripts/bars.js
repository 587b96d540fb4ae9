// The traces of the operations: bars, pauses, changeovers, outlines, strips and labels.

const MAX_LABELLED_BARS = 1200;
const FADED = 0.25;
const FADED_INK = "#87919c";

const isFaded = (operation) => view.job !== NO_JOB && data.job[operation] !== view.job;

// In its oven's row, an operation has a stripe of its load's bar.
const isInOven = ([one, , , row]) =>
  rowKind() === "machine" && row === undefined && one in data.stripes;
const stripeOf = (piece) => (isInOven(piece) ? data.stripes[piece[0]] : [0, 1]);

const boxesOf = (pieces, reach) =>
  pieces.map((piece) => {
    const shares = reach === data.reach.bar ? stripeOf(piece) : [0, 1];
    const edges = shares.map((share) => reach[0] + share * (reach[1] - reach[0]));
    return [piece[1], piece[2], ...edges.map((edge) => rowOfPiece(piece) + edge)];
  });

const barsInView = () => [...view.operations.filter(workOf).flatMap(piecesOf), ...dutiesInView()];

// Each colour in turn, then each again with a pattern.
function lookOf(index) {
  const { palette, patterns } = data;
  const isDistinct = labels[colourKind()].length <= palette.length * patterns.length;
  const pattern = isDistinct ? patterns[Math.floor(index / palette.length)] : "";
  return { colour: palette[index % palette.length], pattern };
}

// A trace for the chosen job's operations, and a faded one for the others.
function withFading(items, operationOf, traceOf) {
  const groups = grouped(items, (item) => isFaded(operationOf(item)));
  return [...groups].map(([faded, own]) => ({ ...traceOf(own), opacity: faded ? FADED : 1 }));
}

function pieceTraces(name, pieces, reach, colour, look) {
  return withFading(
    pieces,
    ([one]) => one,
    (own) => boxTrace(name, boxesOf(own, reach), colour, look),
  );
}

function edgeWidth(size) {
  const typical =
    view.operations.reduce((sum, one) => sum + workOf(one), 0) / view.operations.length;
  return Math.min(Math.min(units(typical) * size.pixelsPerUnit, size.rowPixels) / 12, 1) || 0;
}

function workTraces(size) {
  const groups = data[colourKind()];
  const gap = edgeWidth(size) / size.pixelsPerUnit;
  const byLook = grouped(barsInView(), ([one]) => Object.values(lookOf(groups[one])).join());
  return [...byLook.values()].flatMap((pieces) => {
    const operations = [...new Set(pieces.map(([one]) => one))];
    const { colour, pattern } = lookOf(groups[operations[0]]);
    const look = { gap, ...(pattern && hatching(pattern, colour, "rgba(255,255,255,0.75)")) };
    return [
      ...pieceTraces("Paused", operations.flatMap(pausesOf), data.reach.pause, colour),
      ...pieceTraces("Work", pieces, data.reach.bar, colour, look),
    ];
  });
}

function instantTraces() {
  const instant = view.operations.filter((one) => !workOf(one));
  return withFading(
    instant,
    (one) => one,
    (own) => ({
      name: "No duration",
      mode: "markers",
      x: own.map((one) => xOf(startOf(one))),
      y: own.map(rowOf),
      marker: { symbol: "diamond", color: colours.muted, size: 8 },
    }),
  );
}

function changeoverTraces() {
  const inView = data.changeovers.filter(([, begin, end]) => isInTime(begin, end));
  const shown = rowKind() === "machine" ? inView : [];
  return pieceTraces("Changeover", shown, data.reach.changeover, colours.changeover);
}

// Leads the eye from each of the chosen job's steps to the next.
function routeTrace() {
  const steps =
    view.job === NO_JOB || rowKind() === "job" ? [] : operationsOf(view.job).sort(byStart);
  return {
    name: "Route",
    mode: "lines",
    x: steps
      .slice(1)
      .flatMap((one, at) => [
        xOf(Math.min(endOf(steps[at]), startOf(one))),
        xOf(startOf(one)),
        null,
      ]),
    y: steps.slice(1).flatMap((one, at) => [rowOf(steps[at]), rowOf(one), null]),
    line: { color: colours.muted, width: 1, dash: "dot" },
  };
}

function outlineTraces(size) {
  const outline = (name, isWanted, color) => {
    const pieces = view.operations.filter(isWanted).flatMap(piecesOf);
    const line = { color, width: Math.max(2 * edgeWidth(size), 1) };
    return withFading(
      pieces,
      ([one]) => one,
      (own) => outlineTrace(name, boxesOf(own, data.reach.bar), line),
    );
  };
  return [
    routeTrace(),
    ...outline("Chosen", (one) => data.job[one] === view.job, colours.muted),
    ...outline(
      "Critical path",
      (one) => element("critical").checked && critical.has(one),
      colours.critical,
    ),
  ];
}

function stripTraces() {
  return marks.flatMap(({ name, colour, reach, operations }) => {
    const pieces = view.operations.filter((one) => operations.has(one)).flatMap(piecesOf);
    return pieceTraces(name, pieces, reach, colour);
  });
}

const sized = (text, size) => `<span style="font-size:${size}px">${plain(text)}</span>`;

// As much of the job, or the machine, and of the step as fits in so many pixels.
function barText({ operation, isLoad }, width, height) {
  const index = data[colourKind()][operation];
  const fitting = (texts, size) => texts.find((text) => text && textPixels(text, size) <= width);
  if (isLoad) {
    const name = fitting(data.loadNames[operation] ?? [], 10);
    return name && sized(name, 10);
  }
  const brief = colourKind() === "job" && labels.brief && shortened(labels.brief[index]);
  const names = [shortened(labels[colourKind()][index]), brief];
  const name = height >= 14 && fitting(names, 11);
  if (!name) return fitting(names, 9) && sized(fitting(names, 9), 9);
  const step = shortened(stepOf(operation));
  if (height < 26) return plain(fitting([`${name} · ${named("step", step)}`], 11) ?? name);
  const below = fitting([named("step", step), step], 10);
  return plain(name) + (below ? `<br>${sized(below, 10)}` : "");
}

function labelTraces(size) {
  const height = size.rowPixels * (data.reach.bar[1] - data.reach.bar[0]);
  const partInView = (piece) => {
    const [from, to] = piece.slice(1, 3).map((ticks) => clamp(xOf(ticks), ...view.x));
    const place = { x: (from + to) / 2, width: (to - from) * size.pixelsPerUnit };
    return { operation: piece[0], row: rowOfPiece(piece), isLoad: isInOven(piece), ...place };
  };
  const bars = (height < 9 ? [] : barsInView())
    .map(partInView)
    .sort((one, other) => other.width - one.width)
    .slice(0, MAX_LABELLED_BARS)
    .map((bar) => ({ ...bar, text: barText(bar, bar.width - 2, height) }))
    .filter((bar) => bar.text);
  return [
    {
      name: "Labels",
      mode: "text",
      x: bars.map((bar) => bar.x),
      y: bars.map((bar) => bar.row + 1 / size.rowPixels),
      text: bars.map((bar) => bar.text),
      textfont: {
        color: bars.map((bar) => (isFaded(bar.operation) ? FADED_INK : colours.ink)),
        size: 11,
      },
    },
  ];
}

const barTraces = (size) =>
  [workTraces, changeoverTraces, instantTraces, outlineTraces, stripTraces, labelTraces].flatMap(
    (traces) => traces(size),
  );
