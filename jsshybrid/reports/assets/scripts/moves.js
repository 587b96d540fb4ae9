// The ways to change what the Gantt chart shows. Each draws it anew.

// How many rows of jobs show around a chosen one.
const NEIGHBOURS = 24;

function showAll() {
  Object.assign(view, { x: allTime(), y: allRows(), fitsWindow: false });
  return drawGantt();
}

function changeRows() {
  view.y = allRows();
  drawKeys();
  drawColours();
  return drawGantt();
}

function zoom(factor) {
  const [middle, half] = [(view.x[0] + view.x[1]) / 2, ((view.x[1] - view.x[0]) / 2) * factor];
  const [first, last] = allTime();
  if (2 * half >= last - first) return showAll();
  setTime(middle - half, middle + half);
  return drawGantt();
}

// By so many times the view's own width and height.
function pan(across, down) {
  const [shift, height] = [across * (view.x[1] - view.x[0]), view.y[0] - view.y[1]];
  setTime(view.x[0] + shift, view.x[1] + shift);
  const top = clamp(view.y[1] + down * height, allRows()[1], allRows()[0] - height);
  view.y = [top + height, top];
  return drawGantt();
}

function shrink(wanted) {
  const times = view.x.map(ticksAt);
  isShrunk = wanted;
  setTime(...times.map(xOf).map((x) => Math.min(x, allTime()[1])));
  return drawGantt();
}

// The time is one that the wall clock shows.
function showDaysAround(time, count) {
  const length = count * ONE_DAY;
  const begin = timeAxis.anchor + Math.floor((time - timeAxis.anchor) / length + 1e-9) * length;
  view.x = [begin, begin + length].map((edge) => xOf(passedAt(edge) * data.ticksPerUnit));
  view.days = { begin, count, x: view.x };
  return drawGantt();
}

// The day or the week of now if that is in view, else of the first work in view.
function showDays(count) {
  const first = view.operations.reduce((least, one) => Math.min(least, startOf(one)), data.end);
  const now = data.changes?.now;
  const ticks = now !== undefined && isInTime(now, now) ? now : first;
  return showDaysAround(shownAt(units(Math.max(ticks, ticksAt(view.x[0])))), count);
}

// To the next view or the one before. A day or a week stays a whole one.
function turnPage(direction) {
  if (view.days?.x !== view.x) return pan(direction, 0);
  const { begin, count } = view.days;
  const next = begin + direction * count * ONE_DAY;
  const isOnPlan =
    passedAt(next) < units(data.end) && passedAt(next + count * ONE_DAY) > units(data.begin);
  return showDaysAround(isOnPlan ? next : begin, count);
}

function chooseJob(job) {
  view.job = orders.has(job) ? job : NO_JOB;
  element("find").value = labels.job[view.job] ?? "";
  element("find").ariaInvalid = false;
  element("found").textContent = "";
  drawChosen();
  return drawGantt();
}

const toggleJob = (job) => chooseJob(job === view.job ? NO_JOB : job);

// Chooses a job, and brings all its work into view, and its due date if the chart reaches it.
function showJob(job) {
  const { start, completion, due } = orders.get(job);
  const reached = clamp(due ?? start, data.begin, data.end);
  const [begin, end] = [Math.min(start, reached), Math.max(completion, reached)].map(xOf);
  const [first, last] = allTime();
  const margin = (end - begin) / 12;
  setTime(Math.max(begin - margin, first), Math.min(end + margin, last));
  const isCrowded = rowKind() === "job" && rowCount() > NEIGHBOURS;
  const top = clamp(job - NEIGHBOURS / 2, 0, rowCount() - NEIGHBOURS) - 0.6;
  view.y = isCrowded ? [top + NEIGHBOURS + 0.2, top] : allRows();
  view.fitsWindow = true;
  return chooseJob(job);
}

function goToJob(job) {
  showJob(job);
  element("schedule").scrollIntoView();
  gantt.focus({ preventScroll: true });
}
