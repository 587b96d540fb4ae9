// The lists that come ready-made: for people and tools, ovens, suppliers and material.

// A line is its begin, its end and its job, and then its values. Fields that are blank throughout are left out.
function listingTable({ fields, lines }, title = null) {
  const shows = { moment: momentText, span: spanText, share: percent };
  const columns = fields.map(([heading, kind], at) => ({
    heading,
    value: (line) => line[at + 3],
    show: shows[kind],
    isNumber: !["text", "moment"].includes(kind),
  }));
  const filled = columns.filter(({ value }) => lines.some((line) => value(line) !== null));
  const onClick = ([, , job]) => job !== null && goToJob(job);
  return new Table(filled, { onClick, title }).show(lines);
}

function handOut(listing) {
  const count = counted(listing.lines.length, listing.about);
  return listArticle(listing.name, count, (title) => listingTable(listing, title));
}

function startMaterial() {
  if (!data.material.lines.length) return element("material").remove();
  element("material").append(listingTable(data.material));
}
