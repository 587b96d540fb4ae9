// What leaves the board: work lists, files, and the link for tablets.

import { signal } from "@preact/signals";
import { Download, ExternalLink } from "lucide-preact";
import { useMemo } from "preact/hooks";
import { encode } from "uqr";
import { type ListChoice, WorkLists } from "../../tables/WorkLists";
import { follow, isCurrent, shown } from "../draft";
import { download, useFetched, when } from "../store";
import type { Page } from "./page";

export const listChoice = signal<ListChoice>({ list: "", first: "", last: "" });
let isChosen = false;

const FILES = {
  "plan.xlsx": "Workbook",
  "plan.html": "Report",
  "erp.csv": "ERP export, CSV",
  "erp.xlsx": "ERP export, workbook",
};

export const Downloads = ({ plan }: { plan: string }) => (
  <div class="downloads">
    {Object.entries(FILES).map(([file, name]) => (
      <button
        key={file}
        type="button"
        onClick={() => download(`plans/${plan}/files/${file}`, file)}
      >
        <Download size={14} /> {name}
      </button>
    ))}
  </div>
);

function Code({ text }: { text: string }) {
  const { data, size } = encode(text);
  const path = data
    .flatMap((row, y) => row.map((isDark, x) => (isDark ? `M${x} ${y}h1v1h-1z` : "")))
    .join("");
  return (
    <svg
      viewBox={`0 0 ${size} ${size}`}
      width="116"
      height="116"
      shape-rendering="crispEdges"
      role="img"
      aria-label="The link as a QR code"
    >
      <path d={path} />
    </svg>
  );
}

function Tablets() {
  const link = useFetched<{ link: string | null }>("floor-link").answer?.link;
  return (
    <section class="tablets">
      <div>
        <h2>Tablets and phones</h2>
        <p class="quiet">
          They show today's list by the published plan, and can only report progress.{" "}
          {!link && "For other devices to reach it, start the board with --host 0.0.0.0."}
        </p>
        <a href={link ?? "#floor"} target="_blank" rel="noreferrer">
          Open the shop floor's page <ExternalLink size={13} />
        </a>
      </div>
      {link && <Code text={link} />}
    </section>
  );
}

export function HandOut({ now: { plan, published, now }, chart }: Page) {
  useMemo(() => {
    const today = now.slice(0, 10);
    if (!isChosen && !listChoice.peek().list)
      listChoice.value = { list: "", first: today, last: today };
    isChosen = true;
  }, [now]);
  // During a search, the lists are those of its best plan so far.
  const isDraft = isCurrent.value && shown.value.name === "draft";
  const stamp =
    isDraft && plan?.is_published && published
      ? `plan ${published.number}, published ${when(published.at)}`
      : `draft of ${when((isDraft && plan?.now) || now)}, not published`;
  return (
    <>
      <div class="pair unprinted">
        <section>
          <h2>Files</h2>
          <p class="quiet">
            Of {plan?.is_published ? "the published plan" : "the draft, which is not published"}.
            History has those of each published plan.
          </p>
          <Downloads plan="draft" />
        </section>
        <Tablets />
      </div>
      <WorkLists
        plan={chart.plan.value}
        follow={follow}
        choice={listChoice}
        stamp={stamp}
        onPrint={() => print()}
      />
    </>
  );
}
