// What the service sends, and what the scripts that are not type-checked offer. Times are seconds since the epoch.

type Span = [start: number, end: number];
type Label = [name: string, value: string];
type OperationName = [order: string, lot: number, step: string];
type Stint = [worker: string, skill: string, start: number, end: number];
type ToolCopy = [tool: string, copy: number];

interface Machine {
  id: string; center: string; channels: number; calendar: string; stops: Span[];
  maintenance: [id: string, start: number, end: number][];
  removed: boolean; isOutside: boolean; takesLoads: boolean; isCarousel: boolean;
}
interface PlantWorker { id: string; calendar: string; stops: Span[]; removed: boolean }
interface Tool { id: string; outages: [copy: number, start: number, end: number][] }
interface Material { id: string; receipts: [id: string, time: number, quantity: number][] }
interface Calendar { id: string; closed: Span[]; overtime: string[] }
interface Step { id: string; machines: string[]; centers: string[]; overlaps: string[] }
interface Product { id: string; unit: string; decimals: number; removed: boolean; route: Step[] }
interface Order {
  id: string; product: string; quantity: number; due: number | null; labels: Label[];
  rush?: true; held?: true; cancelled?: true; route?: Step[];
}
interface Figures { orders: number; onTime: number; late: number; secondsLate: number; setupSeconds: number }
interface WorkExtras {
  leave?: number; tools?: ToolCopy[]; crew?: Stint[]; pin?: { machine: boolean; start: boolean };
  progress?: { state: "running" | "paused" | "assumed" | "finished"; good: number; scrap: number };
  runs?: [machine: string, channel: number, start: number, end: number][];
}
type SetupRow = [machine: number, channel: number, start: number, length: number, text: number, more: WorkExtras];
/** Texts are given by their places in `texts`, and starts as seconds after `origin`. */
interface WorkRows {
  origin: number; texts: string[];
  operations: [order: number, lot: number, step: number, quantity: number, machine: number, channel: number, start: number, length: number, more?: WorkExtras][];
  setups: SetupRow[]; goneSetups: SetupRow[]; goneOperations: OperationName[];
  disturbances: [OperationName, instruction: string][];
}
interface NamedOrders { count: number; orders: string[] }
interface News {
  version: number; headline: string | null; isSearch: boolean; sender: string; time: number | null;
  changed: number; disturbed: number; late: NamedOrders; recovered: NamedOrders; notices: string[]; objective: number;
}
/** All of a version, or what has changed since the message before. */
interface PlanMessage {
  isWhole: boolean; version: number; id: string; zone: string; now: number; frozenUntil: number; reach: Span;
  figures: Figures; objective: number; gap: number | null;
  unplanned: [...OperationName, reason: string][]; shortMaterials: string[];
  plant: { calendars?: Calendar[]; machines?: Machine[]; workers?: PlantWorker[]; tools?: Tool[]; materials?: Material[]; products?: Product[] };
  orders: Order[]; goneOrders: string[];
  updates: { work: WorkRows; news?: News }[];
}
interface SessionMessage { session: { name: string; mayWrite: boolean } }

interface OrderAnswer {
  text: string; lot: number | null;
  waits: [step: string, seconds: number, text: string][]; reasons: [lot: number, step: string, text: string][];
}
interface Load { kind: "work_center" | "machine" | "tool" | "skill"; id: string; utilisation: number; work: number; setup: number }
interface Shortage { material: string; quantity: string; expected: number; orders: [order: string, latest: number | null, isTooLate: boolean][] }
interface Job {
  start: number; end: number; machine: string; crew: string[]; step: string;
  order?: string; lot?: number; what?: string; due?: number | null; labels?: Label[]; tools?: string[]; state?: string;
}
interface ShiftList { id: string; shift: Span; jobs: Job[] }
interface Remedy { text: string; end: number; delayed: number; events: object[]; basis: string }
interface Advice { text: string; remedies: Remedy[]; inVain: string[] }
interface PastOrder { id: string; product: string; end: number; due: number | null; cancelled: boolean }
interface Answers {
  order: OrderAnswer | null; loads: Load[]; shortages: Shortage[]; remedies: Advice; news: News[]; history: PastOrder[];
  machine: ShiftList[]; center: ShiftList[]; worker: ShiftList[];
}
interface Source { ask<Q extends keyof Answers>(question: Q, id?: string, number?: number): Promise<Answers[Q]> }
interface FileContents {
  picture: PlanMessage; orders: [string, OrderAnswer][]; loads: Load[]; shortages: Shortage[];
  machineLists: ShiftList[]; workerLists: ShiftList[];
}

/** What one form asks for. */
type Change = { kind: string } & Record<string, unknown>;
interface FormRefusal { change: number | null; field: string; text: string }
interface Effect {
  before: Figures; after: Figures;
  ready: [order: string, before: number | null, after: number, due: number | null][];
  lateness: [order: string, before: number, after: number][];
  unplanned: string[]; shortages: [material: string, more: string][]; disturbedCount: number; disturbed: [OperationName, instruction: string][]; notices: string[];
  seal: object;
}
interface TrialResult { version: number; words: string[]; effect: Effect; changes: PlanMessage }
type TrialAnswer = TrialResult | { appliedIn: number } | { refusal: FormRefusal };

interface Placed { machine: string; channel: number; start: number; end: number; leave: number }
interface Operation extends Placed, Omit<WorkExtras, "leave"> { key: string; order: string; lot: number; step: string; quantity: number }
interface Setup extends Placed, Omit<WorkExtras, "leave"> { text: string }
/** Stands for an operation or a setup where it doesn't lie itself: as an earlier run, a stint, or the stop of a carousel. */
interface Piece extends Placed { of: Operation | Setup; role: "run" | "stint" | "stop" }
type Bar = Operation | Setup | Piece;
type RowKind = "machine" | "order" | "worker" | "tool";
interface Row {
  label: string; bars: Bar[]; first: boolean;
  /** For each bar, the latest end of those up to it. */
  reach: number[];
  closed?: Span[]; stops?: Span[]; machine?: Machine; order?: Order; isHeading?: boolean;
}
type Pen = CanvasRenderingContext2D;
type Mark = (pen: Pen, x: number, y: number, width: number, height: number) => void;
type Content = Node | string | number | false | null | undefined;

// time.js
declare const MINUTE: number, HOUR: number, DAY: number;
declare class Clock {
  constructor(zone: string, showsSeconds: boolean);
  zone: string;
  field(time: number): string;
  fromField(text: string): number;
  day(time: number): string;
  hour(time: number): string;
  offset(time: number): string;
  text(time: number): string;
}
declare function lengthText(seconds: number): string;
declare function numberText(value: number): string;
declare function counted(count: number, noun: string): string;
declare function instant(time: number): string;

// chart.js
declare const AXIS: number, FONT: string, INK: string, BLUE: string, RED: string, MARKS: Record<string, Mark>;
declare let LABELS: number;
declare function fill(style: string | CanvasPattern): Mark;
declare function pattern(colour: string, background: string, size: number, crossed?: boolean): CanvasPattern;
declare class Chart {
  constructor(canvas: HTMLElement);
  canvas: HTMLCanvasElement; pen: Pen; plan: Plan; kind: RowKind; marks: Marks;
  from: number; span: number; top: number; isFitted: boolean;
  selected: Operation | null; matches: Set<Operation> | null;
  /** The bar that is being dragged: where it would go, and the machines that can take it. */
  dragged: { op: Operation; start: number; row: Row; machines: Set<string> } | null;
  onLook?: () => void;
  readonly rows: Row[]; readonly width: number; readonly height: number; readonly pitch: number;
  x(time: number): number;
  timeAt(x: number): number;
  rowAt(y: number): Row | undefined;
  look(from: number, span?: number, top?: number): void;
  fit(): void;
  zoom(factor: number, about?: number): void;
  pan(right: number, down: number): void;
  reveal(op: Operation): void;
  neighbour(later: number, lower: number): Operation | undefined;
  barAt(x: number, y: number): Bar | undefined;
  within(row: Row, from: number, to: number): Bar[];
  redraw(): void;
  mark(name: string, start: number, end: number, y: number, height: number): void;
  write(text: string, x: number, y: number, room: number, colour?: string): void;
}

// panels.js
declare const MOST_LISTED: number;
declare function byId(id: string): HTMLElement;
declare function element<K extends keyof HTMLElementTagNameMap>(tag: K, properties: Partial<HTMLElementTagNameMap[K]>, ...children: Content[]): HTMLElementTagNameMap[K];
declare function put(id: string, ...children: Content[]): void;
declare function pairs(facts: (Content[] | false | 0 | null | undefined)[]): HTMLElement[][];
declare function factList(facts: (Content[] | false | 0 | "" | null | undefined)[]): HTMLElement;
declare function choices(items: { left: string; right: string; onclick: () => void; current?: boolean }[]): HTMLElement;
declare function showObjectives(objectives: [version: number, objective: number, isSearch: boolean][]): void;
declare function showLegend(names: string[]): void;
