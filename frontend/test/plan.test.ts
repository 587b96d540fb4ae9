import assert from "node:assert/strict";
import { test } from "node:test";
import { Scale } from "../src/chart/scale";
import { ticksOf } from "../src/chart/ticks";
import { Clock } from "../src/plan/clock";
import { countWhile } from "../src/plan/lists";
import { lengthText, shortened, wallDate } from "../src/plan/words";

// From Saturday 13 March 2027 in Denver, whose clocks skip an hour on Sunday at 02:00.
const axis = {
  title: "",
  steps: [1, 2, 6, 24, 168],
  anchor: -120,
  origin: "2027-03-13T00:00:00",
  secondsPerUnit: 3600,
  clock: false,
  clockChanges: [[26, 1]] as [number, number][],
};
const clock = new Clock(axis, 60, "h", 6000);

test("dates are on the plant's wall clock, both ways", () => {
  assert.deepEqual([25 * 60, 26 * 60].map(clock.moment), ["Sun 14 Mar 01:00", "Sun 14 Mar 03:00"]);
  assert.equal(clock.ticksAt(wallDate("2027-03-15T00:00")), 47 * 60);
  assert.equal(clock.ticksAt(wallDate("2027-03-14T02:30")), 26 * 60);
});

test("midnight closes the day before, and another year is named", () => {
  assert.equal(clock.closing(24 * 60), "Sat 13 Mar 24:00");
  assert.equal(clock.moment(-72 * 24 * 60), "Thu 31 Dec 2026 00:00");
});

test("a shop without dates keeps its unit", () => {
  const plain = new Clock({ ...axis, origin: null, clock: true }, 4, null, 0);
  assert.deepEqual([plain.moment(5), plain.lateness(-2)], ["1:15", "0:30 early"]);
});

test("each day has its tick at its own midnight", () => {
  const ticks = ticksOf(clock, new Scale([]), [0, 80 * 60], 300);
  const found = ticks.map(({ at, text, heading }) => [at / 60, text, heading]);
  assert.deepEqual(found, [
    [0, "Sat 13", "Mar 2027"],
    [24, "Sun 14", ""],
    [47, "Mon 15", ""],
    [71, "Tue 16", ""],
  ]);
});

test("shrunk time off takes a twelfth, and each place has its time", () => {
  const scale = new Scale([
    [10, 34],
    [40, 52],
  ]);
  assert.deepEqual([10, 34, 40, 60].map(scale.x), [10, 12, 18, 27]);
  for (const ticks of [-5, 10, 22, 37, 46, 99])
    assert.ok(Math.abs(scale.ticksAt(scale.x(ticks)) - ticks) < 1e-9);
  assert.deepEqual([9, 10, 34].map(scale.isOpen), [true, false, true]);
});

test("lengths are in hours up to two days", () => {
  assert.deepEqual([lengthText(47 * 3600), lengthText(49 * 3600 + 60, 2)], ["47 h", "2 d 1 h"]);
});

test("a long label loses its middle, and no half of a letter", () => {
  assert.equal(shortened("😀".repeat(9), 6), "😀😀😀…😀😀");
});

test("a search counts the items that pass", () => {
  assert.deepEqual(
    [0, 2, 9].map((most) => countWhile([1, 2, 2, 5], (own) => own <= most)),
    [0, 3, 4],
  );
});
