// Appended to a report: uses it as a person would, and leaves what it saw in the page's title.

const errors = [];
addEventListener("error", (event) => errors.push(event.message));
addEventListener("securitypolicyviolation", (event) => errors.push(`blocked ${event.blockedURI}`));

const pause = () => new Promise((resolve) => setTimeout(resolve, 500));
const all = (selector) => [...document.querySelectorAll(selector)];
const texts = (selector) => all(selector).map((node) => node.textContent);
const bars = () => all("#gantt .point path");

function mouse(type, time, row, extra = {}) {
  const area = document.querySelector("#gantt .nsewdrag");
  const box = area.getBoundingClientRect();
  const share = (value, [from, to]) => (value - from) / (to - from);
  const clientX = box.left + box.width * share(time, gantt.layout.xaxis.range);
  const clientY = box.bottom - box.height * share(row, gantt.layout.yaxis.range);
  const target = document.querySelector(".dragcover") ?? area;
  target.dispatchEvent(new MouseEvent(type, { bubbles: true, clientX, clientY, ...extra }));
}

async function hover(time, row) {
  mouse("mousemove", time, row);
  await pause();
}

async function click(time, row, times = 1) {
  for (let count = 0; count < times; count++) {
    mouse("mousedown", time, row, { buttons: 1 });
    mouse("mouseup", time, row);
  }
  await pause();
}

async function zoom(from, to) {
  mouse("mousedown", from, 0, { buttons: 1 });
  mouse("mousemove", to, 0, { buttons: 1 });
  mouse("mouseup", to, 0);
  await pause();
}

async function choose(id, value) {
  element(id).value = value;
  element(id).dispatchEvent(new Event("change"));
  await pause();
}

async function visit(steps) {
  const seen = { title: document.title, errors };
  try {
    await ready;
    await steps(seen);
  } catch (error) {
    errors.push(String(error));
  }
  document.title = encodeURIComponent(JSON.stringify(seen));
}
