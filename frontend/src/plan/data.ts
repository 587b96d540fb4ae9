// A plan as `reports/page_data.py` gives it. Times are ticks, and operations and jobs are indices.

export type Note = string | number | null;
export type NoteColumn = [heading: string, values: Note[]];
export type RowKind = "machine" | "job";
export type MoveKind = "machine" | "sequence" | "time";
export type Span = [begin: number, end: number];

/** One of a person or a tool has its row as well. */
export type Piece = [operation: number, begin: number, end: number, row?: number];

export interface Axis {
  title: string;
  /** These are in the input's unit, and on the wall clock. */
  steps: number[];
  anchor: number;
  origin: string | null;
  secondsPerUnit: number;
  clock: boolean;
  clockChanges: [since: number, ahead: number][];
}

export interface Shade {
  name: string;
  colour: string;
  hatch: string | null;
  boxes: [firstRow: number, lastRow: number, begin: number, end: number][];
  texts: string[] | null;
}

export interface Mark {
  name: string;
  colour: string;
  /** In rows below the middle of the bar. */
  reach: Span;
  operations: number[];
}

export interface Listing {
  name: string;
  about: string;
  fields: [heading: string, kind: "text" | "number" | "share" | "moment" | "span"][];
  lines: [begin: number, end: number, job: number | null, ...values: Note[]][];
}

export interface Account {
  job: number;
  verdict: string | null;
  reasons: [colour: string, ticks: number, sentence: string][];
}

/** The tables have a row for each capacity, and a column between each two bounds. */
export interface Load {
  bounds: number[];
  work: number[][];
  changeover: number[][];
  available: number[][];
}

export interface Changes {
  now: number;
  frozenUntil: number;
  hasOldPlan: boolean;
  dates: [job: number, before: number | null][];
  factCount: number;
  moved: [operation: number, kind: MoveKind, oldMachine: string, oldStart: number][];
  crews: Record<number, [was: string, is: string]>;
  onlyReassigned: number[];
  added: number[];
  dropped: [order: string, step: string, oldMachine: string, oldStart: number][];
  notes: string[];
}

export interface PlanData {
  labels: {
    job: string[];
    brief: string[] | null;
    machine: string[];
    operation: string[] | null;
    family: string[] | null;
  };
  offsets: number[];
  job: number[];
  machine: number[];
  start: number[];
  duration: number[];
  work: number[] | null;
  family: number[];
  ticksPerUnit: number;
  unit: string | null;

  placeNames: string[];
  placeMachines: number[];
  place: number[] | null;
  duties: Piece[];
  stripes: Record<number, Span>;
  loadNames: Record<number, string[]>;
  begin: number;
  end: number;
  completion: number;
  axis: Axis;
  pausedPieces: Piece[];
  changeovers: Piece[];
  shades: Record<RowKind, Shade[]>;
  closures: Span[];
  marks: Mark[];
  critical: number[];
  showsCritical: boolean;

  jobNoun: string;
  orders: [job: number, release: number, start: number, completion: number, due: number | null][];
  weights: number[] | null;
  notes: NoteColumn[];
  stepNotes: NoteColumn[];
  deadlines: (number | null)[] | null;
  earliness: number[] | null;
  outside: number[];
  handOuts: [group: string, listings: Listing[]][];
  material: Listing;
  closingWaits: [before: number, mark: number][];
  alwaysLate: Record<number, number> | null;
  locks: Record<number, MoveKind>;
  short: Record<number, [pieces: number, quantity: number]>;
  preparations: Record<number, [ticks: number, begin: number]>;
  load: Load | null;
  dailyLoad: Load | null;
  changes: Changes | null;

  capacities: [index: number, name: string][];
  capacityNoun: string;
  utilisation: number[];
  utilisationBasis: string;
  objective: string;
  valueUnit: string | null;
  history: [seconds: number, value: number, bound: number][];

  maxBars: number;
  palette: string[];
  patterns: string[];
  reach: Record<"bar" | "changeover" | "pause", Span>;
  colours: Record<
    "ink" | "muted" | "grid" | "accent" | "critical" | "changeover" | "late" | "now" | "pinned",
    string
  >;

  /** Only on the board: the machines that can do each operation. */
  eligible?: { offsets: number[]; machines: number[] };
}

export interface ReportData extends PlanData {
  by: RowKind;
  days: [first: string, last: string];
  accounts: Account[];
}
