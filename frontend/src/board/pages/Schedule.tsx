import { Keyboard } from "lucide-preact";
import { useMemo } from "preact/hooks";
import { Gantt } from "../../chart/Gantt";
import { Keys } from "../../chart/Legend";
import { IconButton, Toolbar } from "../../chart/Toolbar";
import { counted } from "../../plan/words";
import { dialog, StoppageButton } from "../dialogs";
import { isCurrent } from "../draft";
import { Mover } from "../moving";
import { Tiles } from "../parts";
import { sentence } from "../store";
import { Inspector } from "./Inspector";
import { MoveCard } from "./MoveCard";
import type { Page } from "./page";

export function Schedule({ now: { plan, published, task }, chart }: Page) {
  const mover = useMemo(() => new Mover(chart), [chart]);
  const figures = (task?.is_running && task.figures) || plan?.figures;
  return (
    <>
      <div class="summary">
        {figures && <Tiles figures={figures} before={published?.figures} />}
        {!!plan?.notes.length && (
          <details class="popover">
            <summary class="pill draft">{counted(plan.notes.length, "note")}</summary>
            <ul class="notes">
              {plan.notes.map((note) => (
                <li key={note}>{sentence(note)}</li>
              ))}
            </ul>
          </details>
        )}
        <StoppageButton />
      </div>
      <section class="workspace" aria-busy={!isCurrent.value}>
        <Toolbar chart={chart}>
          <IconButton label="Keys" onClick={() => (dialog.value = "keys")}>
            <Keyboard size={16} />
          </IconButton>
        </Toolbar>
        <div class="stage">
          <Gantt chart={chart} drags="pan" isBoxed editor={mover} />
          <Inspector chart={chart} mover={mover} />
          <MoveCard chart={chart} mover={mover} before={plan?.figures} />
        </div>
        <Keys chart={chart} />
      </section>
    </>
  );
}
