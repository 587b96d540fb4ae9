// The chart's legends: its marks above it, and its colours below.

const swatch = (style, text = "") =>
  make("span", { className: "swatch", ariaHidden: "true", style }, text);
const stripes = (angle, colour) =>
  `repeating-linear-gradient(${angle}deg, ${colour} 0 1px, transparent 1px 4px)`;
const PATTERN_IMAGES = {
  "": "none",
  "/": stripes(135, "white"),
  "\\": stripes(45, "white"),
  x: `${stripes(45, "white")}, ${stripes(135, "white")}`,
  ".": "radial-gradient(white 1px, transparent 1.5px) 0 0 / 5px 5px",
};

function colourSwatch(index) {
  const { colour, pattern } = lookOf(index);
  return swatch({
    background: `${PATTERN_IMAGES[pattern]}, linear-gradient(${colour}, ${colour})`,
  });
}

function drawKeys() {
  const strip = (background) => swatch({ background, height: "4px" });
  const keys = [
    element("critical").checked && [
      "Critical path",
      swatch({ border: `2px solid ${colours.critical}` }),
    ],
    ...shades().map(({ name, colour, hatch }) => [
      name,
      swatch({ background: hatch ? `${stripes(135, hatch)}, ${colour}` : colour }),
    ]),
    rowKind() === "machine" &&
      data.changeovers.length && [
        "Changeover",
        swatch({ background: colours.changeover, height: "8px" }),
      ],
    pausedPieces.size && ["Paused", strip(data.palette[0])],
    ...marks.map(({ name, colour }) => [name, strip(colour)]),
    promised.some((order) => !isLate(order)) && ["Due, met", swatch({}, "▽")],
    promised.some(isLate) && ["Due, missed", swatch({ color: colours.late }, "▼")],
  ];
  const items = keys.filter(Boolean).map(([name, sign]) => make("li", {}, sign, name));
  element("keys").replaceChildren(...items);
}

function drawColours() {
  const count = labels[colourKind()].length;
  const isDistinct = count <= data.palette.length * data.patterns.length;
  const item = (index) => {
    if (colourKind() === "machine")
      return make("li", {}, colourSwatch(index), shortened(machineName(index)));
    // "Find" does the same by keyboard, without a stop at every colour.
    const button = { tabIndex: -1, onclick: () => toggleJob(index) };
    return make("li", {}, make("button", button, colourSwatch(index), shortened(jobName(index))));
  };
  element("colours").replaceChildren(...range(isDistinct ? count : 0).map(item));
}
