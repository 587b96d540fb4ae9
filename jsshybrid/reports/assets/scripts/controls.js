// The Gantt chart's buttons, keys and mouse.

const MAX_SUGGESTIONS = 50;

const KEYS = {
  ArrowLeft: () => pan(-0.25, 0),
  ArrowRight: () => pan(0.25, 0),
  ArrowUp: () => pan(0, -0.25),
  ArrowDown: () => pan(0, 0.25),
  "+": () => zoom(0.5),
  "=": () => zoom(0.5),
  "-": () => zoom(2),
  0: showAll,
  Escape: () => chooseJob(NO_JOB),
};

const BUTTONS = {
  earlier: () => turnPage(-1),
  later: () => turnPage(1),
  "zoom-in": () => zoom(0.5),
  "zoom-out": () => zoom(2),
  day: () => showDays(1),
  week: () => showDays(7),
  reset: showAll,
  clear: () => chooseJob(NO_JOB).then(() => gantt.focus({ preventScroll: true })),
  picture: () =>
    Plotly.downloadImage(gantt, { filename: "schedule", width: null, height: null, scale: 2 }),
};

function pressKey(event) {
  const showsAllRows = view.y[0] - view.y[1] > rowCount() - topRow();
  const scrollsPage = showsAllRows && ["ArrowUp", "ArrowDown"].includes(event.key);
  if (event.ctrlKey || event.metaKey || event.altKey || scrollsPage || !KEYS[event.key]) return;
  event.preventDefault();
  KEYS[event.key]();
}

// The one with this very name first, then those whose name has the text as a word or at all, and
// last those whose notes have it.
function jobsLike(text) {
  const wanted = text.trim().toLowerCase();
  const rank = (job) => {
    const name = labels.job[job].toLowerCase();
    const words = name.match(/\p{L}+|\d+/gu) ?? [];
    return [name === wanted, words.includes(wanted), name.includes(wanted), true].indexOf(true);
  };
  return matchingOrders(text)
    .map(({ job }) => [rank(job), job])
    .sort(([one], [other]) => one - other)
    .map(([, job]) => job);
}

function suggest({ target }) {
  const jobs = jobsLike(target.value);
  const options = jobs
    .slice(0, MAX_SUGGESTIONS)
    .map((job) => new Option(notesText(job), labels.job[job]));
  element("names").replaceChildren(...options);
  target.ariaInvalid = !jobs.length;
  if (!target.value && view.job !== NO_JOB) chooseJob(NO_JOB);
}

// With `onward`, the match after the one that is shown.
function findJob(text, onward) {
  const [jobs, noun] = [text.trim() ? jobsLike(text) : [], data.jobNoun.toLowerCase()];
  const at = onward ? (jobs.indexOf(view.job) + 1) % jobs.length : 0;
  const several = () =>
    `${jobName(jobs[at])} is match ${at + 1} of ${numeral(jobs.length)}. Enter shows the next.`;
  element("found").textContent =
    jobs.length > 1 ? several() : text.trim() && !jobs.length ? `No ${noun} matches “${text}”.` : "";
  if (jobs.length) showJob(jobs[at]);
}

function listenToFind() {
  const field = element("find");
  let sought = null;
  const find = (onward) => {
    const isSame = sought === field.value;
    sought = field.value;
    if (onward || !isSame) findJob(sought, isSame);
  };
  field.onfocus = suggest;
  field.oninput = (event) => {
    sought = null;
    element("found").textContent = "";
    suggest(event);
  };
  field.onchange = () => find(false);
  field.onkeydown = ({ key }) => void (key === "Enter" && find(true));
}

function followDrag() {
  const { xaxis, yaxis } = gantt.layout;
  setTime(...xaxis.range);
  view.y = [Math.min(yaxis.range[0], allRows()[0]), Math.max(yaxis.range[1], allRows()[1])];
  if (view.y[0] - view.y[1] < 0.5) view.y = allRows();
  drawGantt();
}

// Plotly adds clicks of its own to the browser's, and a drag ends in one too.
function awaitClick(press) {
  document.onpointerup = (event) => {
    document.onpointerup = null;
    const isClick = Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) < 6;
    const job = isClick && press.button === 0 ? thingAt(press)?.job : undefined;
    if (job !== undefined) setTimeout(toggleJob, 0, job);
    gantt.focus({ preventScroll: true });
  };
}

function listenToGantt() {
  gantt.on("plotly_relayout", followDrag);
  gantt.on("plotly_doubleclick", () => setTimeout(showAll));
  gantt.addEventListener("mousemove", showTooltip);
  gantt.addEventListener("mouseleave", () => (element("tooltip").hidden = true));
  gantt.addEventListener("keydown", pressKey);
  gantt.addEventListener("pointerdown", awaitClick);
  for (const [id, act] of Object.entries(BUTTONS)) element(id).onclick = act;
  listenToFind();
  element("by").onchange = changeRows;
  element("shrink").onchange = ({ target }) => shrink(target.checked);
  element("critical").onchange = () => {
    drawKeys();
    drawGantt();
  };
}

async function startGantt() {
  element("by").value = data.by;
  element("critical").checked = data.showsCritical;
  element("day").hidden = element("week").hidden = !hasDates;
  element("shrink").parentElement.hidden = !closures.length;
  view.x = allTime();
  await changeRows();
  listenToGantt();
}
