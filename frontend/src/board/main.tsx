import "../styles/base.css";
import "../styles/plan.css";
import "../styles/shell.css";
import "../styles/pages.css";
import { render } from "preact";
import { fontIsLoaded } from "../chart/pen";
import { followPrinting } from "../plan/printing";
import { App } from "./App";
import { followDraft } from "./draft";
import { Floor } from "./Floor";
import { poll, route } from "./store";

const isFloor = () => route.value.startsWith("floor");
const wasFloor = isFloor();

// A tablet's key opens nothing but its lists, so its page asks for nothing else.
if (!wasFloor) {
  poll();
  followDraft();
  followPrinting();
}
route.subscribe(() => isFloor() !== wasFloor && location.reload());
fontIsLoaded().then(() =>
  render(wasFloor ? <Floor /> : <App />, document.getElementById("board") as Element),
);
