// What all the Plotly charts share.

const FONT = "system-ui, sans-serif";
const PAPER = { width: 960, chartHeight: 440 };
const MAX_LABEL_LENGTH = 28;

let isPrinting = false;

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `12px ${FONT}`;
const textPixels = (text, size = 12) => (ruler.measureText(text).width * size) / 12;

// Its middle is left out, since labels that begin alike differ at the end.
function shortened(label, length = MAX_LABEL_LENGTH) {
  const letters = [...label];
  const tail = Math.floor(length / 3);
  if (letters.length > length) letters.splice(length - tail - 1, letters.length - length + 1, "…");
  return letters.join("");
}

// Plotly reads a subset of HTML in its texts.
const plain = (text) =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

function axis(title, settings) {
  return {
    title: { text: title, standoff: 8, font: { size: 12 } },
    automargin: true,
    gridcolor: colours.grid,
    zeroline: false,
    ticks: "",
    ticklabelstandoff: 4,
    exponentformat: "none",
    separatethousands: true,
    ...settings,
  };
}

function plot(target, traces, layout) {
  const common = {
    font: { family: FONT, size: 12, color: colours.muted },
    margin: { l: 10, r: 10, t: 30, b: 10 },
    showlegend: false,
  };
  const config = {
    displayModeBar: false,
    showTips: false,
    doubleClick: target !== gantt && "reset",
  };
  return Plotly.react(target, traces, { ...common, ...layout }, config);
}
