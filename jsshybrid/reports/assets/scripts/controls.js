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

// Those that match what was typed last. The field itself then has the name of the chosen one.
let matches = [];

function showMatch(at) {
  const [text, noun] = [element("find").value.trim(), data.jobNoun.toLowerCase()];
  let news = text && !matches.length ? `No ${noun} matches “${text}”.` : "";
  if (matches.length) showJob(matches[at]);
  if (matches.length > 1) {
    const place = `match ${at + 1} of ${numeral(matches.length)}`;
    news = `${jobName(matches[at])} is ${place}. Enter shows the next.`;
  }
  element("found").textContent = news;
}

function findJob({ target, key }) {
  const isShown = matches.includes(view.job) && target.value === labels.job[view.job];
  if (key === "Enter" && isShown) showMatch((matches.indexOf(view.job) + 1) % matches.length);
  if (isShown || (key !== undefined && key !== "Enter")) return;
  matches = target.value.trim() ? jobsLike(target.value) : [];
  showMatch(0);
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
  Object.assign(element("find"), { oninput: suggest, onfocus: suggest });
  Object.assign(element("find"), { onchange: findJob, onkeydown: findJob });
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
