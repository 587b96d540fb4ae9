import { type Signal, useSignal } from "@preact/signals";
import { ChevronLeft, ChevronRight, ImageDown, Search, ZoomIn, ZoomOut } from "lucide-preact";
import type { ComponentChildren } from "preact";
import { useId, useRef } from "preact/hooks";
import type { RowKind } from "../plan/data";
import { jobsLike } from "../plan/find";
import { NONE } from "../plan/plan";
import { saveFile } from "../plan/printing";
import { numeral } from "../plan/words";
import type { Chart } from "./chart";
import { MAX_FULL_ROWS } from "./Gantt";
import { picture } from "./paint";

const MAX_SUGGESTIONS = 50;

export function Tick({ value, children }: { value: Signal<boolean>; children: ComponentChildren }) {
  return (
    <label class="tick">
      <input
        type="checkbox"
        checked={value}
        onChange={(event) => (value.value = event.currentTarget.checked)}
      />
      {children}
    </label>
  );
}

export function IconButton(props: {
  label: string;
  onClick(): void;
  disabled?: boolean;
  children: ComponentChildren;
}) {
  const { label, ...rest } = props;
  return <button type="button" class="icon" aria-label={label} title={label} {...rest} />;
}

function Find({ chart }: { chart: Chart }) {
  const [plan, listId] = [chart.plan.value, useId()];
  const [text, news, asked] = [useSignal(""), useSignal(""), useRef("")];
  const noun = plan.data.jobNoun.toLowerCase();
  const jobs = text.value.trim() ? jobsLike(plan, text.value) : [];
  const showNext = () => {
    const wanted = text.value.trim();
    const matches = wanted ? jobsLike(plan, wanted) : [];
    const at =
      wanted === asked.current ? (matches.indexOf(chart.job.value) + 1) % matches.length : 0;
    asked.current = wanted;
    if (matches.length) chart.showJob(matches[at]);
    else chart.choose(NONE);
    news.value = wanted && !matches.length ? `No ${noun} matches “${wanted}”.` : "";
    if (matches.length > 1) {
      const place = `match ${at + 1} of ${numeral(matches.length)}`;
      news.value = `${plan.jobName(matches[at])} is ${place}. Enter shows the next.`;
    }
  };
  return (
    <div class="find">
      <Search size={15} />
      <input
        id="find"
        type="search"
        list={listId}
        placeholder={`Find ${noun}`}
        aria-label={`Find ${noun}`}
        aria-invalid={text.value.trim() !== "" && !jobs.length}
        autocomplete="off"
        onInput={(event) => {
          [text.value, news.value] = [event.currentTarget.value, ""];
        }}
        onChange={() => text.value.trim() !== asked.current && showNext()}
        onKeyDown={(event) => event.key === "Enter" && showNext()}
      />
      <datalist id={listId}>
        {jobs.slice(0, MAX_SUGGESTIONS).map((job) => (
          <option key={job} value={plan.jobLabel(job)} label={plan.notesOfJob(job)} />
        ))}
      </datalist>
      <p class="found" role="status">
        {news}
      </p>
    </div>
  );
}

function savePicture(chart: Chart) {
  const count = Math.min(chart.rows.value.count, MAX_FULL_ROWS);
  const canvas = picture(chart, 0, count, 1600, count > 40 ? 18 : 40);
  canvas.toBlob((blob) => blob && saveFile(blob, "schedule.png"));
}

export function Toolbar({ chart, children }: { chart: Chart; children?: ComponentChildren }) {
  const { data, clock, promised } = chart.plan.value;
  return (
    <div class="toolbar">
      <Find chart={chart} />
      <select
        aria-label="Rows"
        value={chart.by}
        onChange={(event) => chart.setRows(event.currentTarget.value as RowKind)}
      >
        <option value="machine">By machine</option>
        <option value="job">By {data.jobNoun.toLowerCase()}</option>
      </select>
      <div class="ticks">
        {data.closures.length > 0 && <Tick value={chart.isShrunk}>Shrink time off</Tick>}
        {promised.length > 0 && <Tick value={chart.coloursLateness}>Colour lateness</Tick>}
        <Tick value={chart.showsCritical}>Critical path</Tick>
      </div>
      <div class="joined">
        <IconButton label="Earlier" onClick={() => chart.turnPage(-1)}>
          <ChevronLeft size={16} />
        </IconButton>
        {clock.hasDates && (
          <>
            <button type="button" onClick={() => chart.showDays(1)}>
              Day
            </button>
            <button type="button" onClick={() => chart.showDays(7)}>
              Week
            </button>
          </>
        )}
        <button type="button" onClick={() => chart.showAll()}>
          Show all
        </button>
        <IconButton label="Later" onClick={() => chart.turnPage(1)}>
          <ChevronRight size={16} />
        </IconButton>
      </div>
      <div class="joined">
        <IconButton label="Zoom out" onClick={() => chart.zoom(2)}>
          <ZoomOut size={16} />
        </IconButton>
        <IconButton label="Zoom in" onClick={() => chart.zoom(0.5)}>
          <ZoomIn size={16} />
        </IconButton>
      </div>
      <div class="joined extras">
        <IconButton label="Save picture" onClick={() => savePicture(chart)}>
          <ImageDown size={16} />
        </IconButton>
        {children}
      </div>
    </div>
  );
}
