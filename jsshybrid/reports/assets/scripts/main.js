// Fills the page, and fits it to the window and to paper.

function startNavigation() {
  const link = (section) =>
    make("a", { href: `#${section.id}` }, section.querySelector("h2").textContent);
  document.querySelector("nav").append(...[...document.querySelectorAll("section[id]")].map(link));
}

function setPrinting(printing) {
  isPrinting = printing;
  if (!printing) document.body.classList.remove("lists-only");
  for (const button of document.querySelectorAll(".more")) button.refill();
  drawGantt();
  drawFigures();
}

function fitWindow() {
  if (isPrinting || gantt.clientWidth === view.size.width) return;
  drawGantt();
  drawFigures();
}

async function start() {
  for (const startSection of [
    startChanges,
    startOrders,
    startLateness,
    startWorkLists,
    startMaterial,
    startLoad,
  ]) {
    startSection();
  }
  startNavigation();
  await Promise.all([startGantt(), drawFigures()]);
  new ResizeObserver(() => requestAnimationFrame(fitWindow)).observe(element("schedule"));
  addEventListener("beforeprint", () => setPrinting(true));
  addEventListener("afterprint", () => setPrinting(false));
}

const ready = start();
