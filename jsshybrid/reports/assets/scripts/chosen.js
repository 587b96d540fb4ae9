// Under the chart: the chosen order, what it waited for, and its steps.

function stepTable(job) {
  const operations = operationsOf(job).sort(byStart);
  const [step, ...others] = operationColumns(operations);
  const machine = { heading: "Machine", value: (one) => labels.machine[data.machine[one]] };
  return new Table([step, machine, ...others]).show(operations);
}

function drawChosen() {
  const order = orders.get(view.job);
  element("chosen").hidden = element("steps").hidden = !order;
  if (!order) return;
  const lateness = order.due === null ? null : [" is ", latenessCell(order.lateness)];
  element("standing").replaceChildren(
    make("h3", {}, jobName(order.job), lateness),
    standingOf(order),
  );
  element("steps").replaceChildren(make("div", {}, accountOf(order.job), stepTable(order.job)));
}
