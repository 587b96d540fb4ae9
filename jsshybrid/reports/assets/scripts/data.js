// The embedded plan, and the means to build elements. Users' text only ever becomes text nodes.

const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const { labels, colours } = data;
const NO_JOB = -1;

function make(tag, properties, ...children) {
  const { style, ...others } = properties;
  const node = Object.assign(document.createElement(tag), others);
  Object.assign(node.style, style);
  for (const child of children.flat()) if (child !== null) node.append(child);
  return node;
}

const range = (count, first = 0) => Array.from({ length: count }, (_, at) => first + at);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const numeral = (count) => count.toLocaleString("en");
const counted = (count, noun) => `${numeral(count)} ${noun}${count === 1 ? "" : "s"}`;
const percent = (share) => `${Math.round(100 * share)}%`;
// A label that speaks for itself, or a number with its noun.
const named = (noun, label) => (/\p{L}/u.test(label) ? label : `${noun} ${label}`);

function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}

// Operations are indices, and times are ticks. A piece is [operation, begin, end].
// One of a person or a tool has its row as well.

const startOf = (operation) => data.start[operation];
const endOf = (operation) => data.start[operation] + data.duration[operation];
const workOf = (operation) => (data.work ?? data.duration)[operation];
const wholeOf = (operation) => [operation, startOf(operation), endOf(operation)];
const byStart = (one, other) => startOf(one) - startOf(other) || endOf(one) - endOf(other);
const pausedPieces = grouped(data.pausedPieces, ([operation]) => operation);
const piecesOf = (operation) => pausedPieces.get(operation) ?? [wholeOf(operation)];
const pausesOf = (operation) =>
  piecesOf(operation)
    .slice(1)
    .map(([, begin], at) => [operation, piecesOf(operation)[at][2], begin]);
const operationsOf = (job) => range(data.offsets[job + 1] - data.offsets[job], data.offsets[job]);
const stepOf = (operation) =>
  labels.operation?.[operation] ?? String(operation - data.offsets[data.job[operation]]);
const jobName = (job) => named(data.jobNoun, labels.job[job]);
const machineName = (machine) => named("Machine", labels.machine[machine]);
const familyOf = (operation) => labels.family?.[data.family[operation]] ?? "";

// A step that is no work, and only marks the end of its order's last wait, by the step before it.
const closingWaits = new Map(data.closingWaits);
const endsWait = new Set(closingWaits.values());

const critical = new Set(data.critical);
const marks = data.marks.map((mark) => ({ ...mark, operations: new Set(mark.operations) }));
const marksOf = (operation) => marks.filter((mark) => mark.operations.has(operation));

const orders = new Map(
  data.orders.map(([job, release, start, completion, due]) => {
    const lateness = due === null ? null : completion - due;
    return [job, { job, release, start, completion, due, lateness }];
  }),
);
const promised = [...orders.values()].filter((order) => order.due !== null);
const isLate = (order) => order.lateness > 0;

for (const [name, colour] of Object.entries(colours)) {
  document.documentElement.style.setProperty(`--${name}`, colour);
}
