// The lists that come ready-made: for people and tools, ovens, suppliers and material.

// A line is its job, and then its values. Fields that are blank throughout are left out.
function listingTable({ fields, lines }) {
  const shows = { moment: momentText, span: spanText, share: percent };
  const columns = fields.map(([heading, kind], at) => ({
    heading,
    value: (line) => line[at + 1],
    show: shows[kind],
    isNumber: !["text", "moment"].includes(kind),
  }));
  const filled = columns.filter(({ value }) => lines.some((line) => value(line) !== null));
  return new Table(filled, { onClick: ([job]) => job !== null && goToJob(job) }).show(lines);
}

function handOut(listing) {
  const count = make("span", { className: "quiet" }, counted(listing.lines.length, listing.about));
  return make("article", {}, make("h3", {}, listing.name, " ", count), listingTable(listing));
}

function startMaterial() {
  if (!data.material.lines.length) return element("material").remove();
  element("material").append(listingTable(data.material));
}
