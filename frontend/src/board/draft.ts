// The plan in view: the draft, or the best so far while a search runs.

import { batch, computed, effect, signal } from "@preact/signals";
import { Chart } from "../chart/chart";
import type { PlanData } from "../plan/data";
import { Plan } from "../plan/plan";
import { wallDate } from "../plan/words";
import { get } from "./api";
import { go, messageOf, state, tell } from "./store";

const TYPICAL_BAR_PIXELS = 26;
const INSPECTOR_PIXELS = 360;

export const chart = signal<Chart | null>(null);
/** The revision whose plan the chart shows, and that plan's name in the API. */
export const shown = signal({ revision: -1, name: "draft", key: "" });

const wanted = computed(() => {
  const { plan, task, published, revision, plant } = state.value ?? {};
  if (task?.is_running && task.glimpses) return `search ${task.number} ${task.glimpses}`;
  return plan ? `draft ${revision} ${published?.number} ${plant?.name}` : "";
});

export const isCurrent = computed(() => shown.value.key === wanted.value);

/** From now on, for as long as leaves a typical bar room for its label, and at least for a day. */
export function newChart(plan: Plan, width: number) {
  const own = new Chart(plan);
  const { data, clock } = plan;
  own.isShrunk.value = true;
  own.covered = width > 500 ? Math.min(INSPECTOR_PIXELS / width, 0.5) : 0;
  const [{ x }, end] = [own.scale.value, own.whole()[1]];
  const work = (data.work ?? data.duration).filter(Boolean).sort((one, other) => one - other);
  const typical = work[work.length >> 1] ?? 0;
  const length = Math.max((typical * width) / TYPICAL_BAR_PIXELS, clock.day * clock.ticksPerUnit);
  const begin = Math.min(Math.max(data.changes?.now ?? 0, data.begin), end);
  const left = x(begin) - length / 30;
  own.showXs(left, Math.min(left + length, x(end) + length / 30));
  return own;
}

async function load(key: string) {
  const [name, revision] = key.split(" ");
  try {
    const plan = new Plan(await get<PlanData>(`plans/${name}/chart`));
    batch(() => {
      if (!wanted.value) return;
      if (chart.value) chart.value.show(plan);
      else chart.value = newChart(plan, innerWidth - 200);
      shown.value = { name, key, revision: name === "draft" ? +revision : -1 };
    });
  } catch (error) {
    // A search may have ended meanwhile.
    if (key === wanted.value && name === "draft") tell(messageOf(error), true);
    await new Promise((resume) => setTimeout(resume, name === "draft" ? 2000 : 200));
  }
}

export function followDraft() {
  let isLoading = false;
  effect(() => {
    if (!wanted.value) chart.value = null;
    if (isLoading) return;
    isLoading = true;
    queueMicrotask(async () => {
      while (wanted.value && (!isCurrent.value || !chart.value)) await load(wanted.value);
      isLoading = false;
    });
  });
  effect(() => {
    const [own, now] = [chart.value, state.value?.now];
    if (own && now) own.now.value = own.plan.value.clock.ticksAt(wallDate(now));
  });
}

export function follow(job: number, operation?: number) {
  go("schedule");
  chart.value?.showJob(job);
  if (operation !== undefined) chart.value?.showStep(operation);
}
