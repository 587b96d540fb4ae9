// Many shapes of one look as a single trace, which draws far faster than a trace or a bar for each.
// A box is [begin, end, top, bottom] and a stroke is [begin, end, row], in ticks and rows.

// Shapes are cut a little beyond the view, since patterns and outlines fail on huge ones.
function xNearView(ticks) {
  const length = view.x[1] - view.x[0];
  return clamp(xOf(ticks), view.x[0] - length, view.x[1] + length);
}

// Plotly makes an element of each polygon, so all boxes are joined to one, by lines without area:
// along each row's top, and from row to row beyond the left edge. Printers would show such lines.
function boxTrace(name, boxes, fillcolor, { gap = 0, fillpattern } = {}) {
  const [x, y, edge] = [[], [], xNearView(-Infinity)];
  const add = (xs, ys) => x.push(...xs) && y.push(...ys);
  for (const [top, own] of grouped(boxes, ([, , top]) => top)) {
    add([isPrinting ? null : edge], [top]);
    for (const [begin, end, , bottom] of own) {
      const [left, whole] = [xNearView(begin), xNearView(end)];
      const right = whole - Math.min(gap, (whole - left) / 2);
      add([left, left, right, right], [top, bottom, bottom, top]);
      if (isPrinting) add([null], [null]);
    }
    add([isPrinting ? null : edge], [top]);
  }
  return {
    name,
    mode: "none",
    fill: "toself",
    x,
    y,
    fillcolor,
    ...(fillpattern && { fillpattern }),
  };
}

const hatching = (shape, bgcolor, fgcolor) => ({
  fillpattern: { shape, bgcolor, fgcolor, fgopacity: 1, size: 6, solidity: 0.22 },
});

function outlineTrace(name, boxes, line) {
  return {
    name,
    mode: "lines",
    x: boxes.flatMap(([begin, end]) => [...[begin, end, end, begin, begin].map(xNearView), null]),
    y: boxes.flatMap(([, , top, bottom]) => [top, top, bottom, bottom, top, null]),
    line: { ...line, simplify: false },
  };
}

function strokeTrace(name, strokes, color, width) {
  return {
    name,
    mode: "lines",
    x: strokes.flatMap(([begin, end]) => [xNearView(begin), xNearView(end), null]),
    y: strokes.flatMap(([, , row]) => [row, row, null]),
    line: { color, width, simplify: false },
  };
}
