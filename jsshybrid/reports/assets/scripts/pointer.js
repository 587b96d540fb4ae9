// What the pointer is on in the Gantt chart, and the tooltip that tells about it.

const REACH_PIXELS = 4;
const MAX_LISTED_DUES = 8;

function placeOf({ clientX, clientY }) {
  const box = gantt.getBoundingClientRect();
  const { margin, area, pixelsPerUnit, rowPixels } = view.size;
  const [x, y] = [clientX - box.left - margin.l, clientY - box.top - margin.t];
  if (x < 0 || x > area.width || y < 0 || y > area.height) return null;
  const at = view.x[0] + x / pixelsPerUnit;
  const row = Math.max(Math.round(view.y[1] + y / rowPixels), DUE_ROW);
  const pixelsTo = (begin, end) => Math.max(xOf(begin) - at, at - xOf(end), 0) * pixelsPerUnit;
  const depth = (view.y[1] + y / rowPixels - row - data.reach.bar[0]) / (2 * data.reach.bar[1]);
  return { at, row, depth, pixelsTo };
}

function nearest(items, distanceOf) {
  const near = items.filter((item) => distanceOf(item) <= REACH_PIXELS);
  return near.sort((one, other) => distanceOf(one) - distanceOf(other));
}

// Each finder gives what it finds at a place: its lines, and its job if it has one.

function changeoverAt({ row, pixelsTo }) {
  const isHere = (piece) => rowOfPiece(piece) === row && !pixelsTo(piece[1], piece[2]);
  const [operation] = (rowKind() === "machine" && data.changeovers.find(isHere)) || [];
  if (operation === undefined) return null;
  const [ticks, begin] = data.preparations[operation];
  const job = data.job[operation];
  const lines = [
    `Changeover to ${named("family", familyOf(operation))}`,
    `${spanText(ticks)}, from ${momentText(begin)} at the latest`,
    `Before ${jobName(job)}, step ${stepOf(operation)}`,
  ];
  return { job, lines };
}

function operationAt({ row, depth, pixelsTo }) {
  const inRow = isDetailed() ? view.operations.filter((one) => rowOf(one) === row) : [];
  const pieces = [...inRow.map(wholeOf), ...dutiesInView().filter((duty) => duty[3] === row)];
  const near = nearest(pieces, ([, begin, end]) => pixelsTo(begin, end));
  if (!near.length) return null;
  // Of a load, the stripe that is pointed at.
  const isAbove = ([one, begin]) =>
    begin === near[0][1] && (data.stripes[one]?.[0] ?? 0) <= Math.max(depth, 0);
  const [operation] = isInOven(near[0]) ? near.findLast(isAbove) : near[0];
  const [job, work] = [data.job[operation], workOf(operation)];
  const pause = data.duration[operation] - work;
  const lines = [
    `${jobName(job)}, step ${stepOf(operation)}`,
    notesText(job),
    notesText(operation, data.stepNotes),
    ...(endsWait.has(operation)
      ? [`The last wait ends ${closingText(endOf(operation))}`]
      : [
          machineName(data.machine[operation]),
          periodText(startOf(operation), endOf(operation)),
          `Takes ${spanText(work)}${pause > 0 ? `, and pauses for ${spanText(pause)}` : ""}`,
        ]),
    dueText(orders.get(job)),
    deadlineOf(job) !== null && `Hard deadline ${closingText(deadlineOf(job))}`,
    stateText(operation),
    element("critical").checked && critical.has(operation) && "On the critical path",
  ];
  return { job, lines: lines.filter(Boolean) };
}

function duesAt({ row, pixelsTo }) {
  const inRow = duesInView().filter((order) => Math.round(dueRow(order)) === row);
  const found = nearest(inRow, (order) => pixelsTo(duePlace(order), duePlace(order)) / 2);
  if (!found.length) return null;
  const lines = found
    .slice(0, MAX_LISTED_DUES)
    .map((one) => `${jobName(one.job)}. ${dueText(one)}`);
  const more = found.length - lines.length;
  return { job: found[0].job, lines: more ? [...lines, `and ${numeral(more)} more`] : lines };
}

function shadeAt({ row, pixelsTo }) {
  const isHere = ([first, last, begin, end]) =>
    first - 1 < row && row < last + 1 && !pixelsTo(begin, end);
  const shade = isDetailed() && shades().findLast(({ boxes }) => boxes.some(isHere));
  if (!shade) return null;
  const at = shade.boxes.findIndex(isHere);
  const [, , begin, end] = shade.boxes[at];
  const period = end < data.end ? periodText(begin, end) : `From ${momentText(begin)}`;
  return { lines: [shade.name, shade.texts?.[at], period].filter(Boolean) };
}

function loadAt({ at, row }) {
  if (isDetailed()) return null;
  const { z, dx, dy } = gantt.data[0];
  const share = z[Math.floor((row - rowsInView().first) / dy)]?.[Math.floor((at - view.x[0]) / dx)];
  return share === undefined ? null : { lines: [`${percent(share)} busy`] };
}

function thingAt(event) {
  const place = placeOf(event);
  const finders = place ? [changeoverAt, operationAt, duesAt, shadeAt, loadAt] : [];
  return finders.reduce((found, finder) => found ?? finder(place), null);
}

function showTooltip(event) {
  const [tooltip, thing] = [element("tooltip"), event.buttons ? null : thingAt(event)];
  tooltip.hidden = !thing;
  if (!thing) return;
  tooltip.textContent = thing.lines.join("\n");
  tooltip.style.left = "0";
  const isLow = event.clientY + tooltip.offsetHeight + 22 > innerHeight;
  tooltip.style.left = `${clamp(event.clientX + 14, 0, innerWidth - tooltip.offsetWidth - 20)}px`;
  tooltip.style.top = `${event.clientY + (isLow ? -tooltip.offsetHeight - 14 : 14)}px`;
}
