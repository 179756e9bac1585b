// Times on the plant's clocks. All are seconds since the epoch.

const MINUTE = 60, HOUR = 3600, DAY = 86400;
const TICKS = [1, 5, 15, MINUTE, 5 * MINUTE, 15 * MINUTE, HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR, DAY, 2 * DAY, 7 * DAY, 28 * DAY, 364 * DAY];

class Clock {
  constructor(zone, showsSeconds) {
    this.showsSeconds = showsSeconds;
    const numbers = Object.fromEntries(["year", "month", "day", "hour", "minute", "second"].map((unit) => [unit, "numeric"]));
    const parts = (timeZone) => new Intl.DateTimeFormat("en-GB", { timeZone, hourCycle: "h23", ...numbers });
    try {
      [this.parts, this.zone] = [parts(zone), zone];
    } catch {
      [this.parts, this.zone] = [parts("UTC"), "UTC"];  // the page then says so
    }
    this.days = new Intl.DateTimeFormat("en-GB", { timeZone: "UTC", weekday: "short", day: "numeric", month: "short" });
  }

  /** What the clocks show, as if that were UTC. */
  wall(time) {
    const part = Object.fromEntries(this.parts.formatToParts(time * 1000).map(({ type, value }) => [type, +value]));
    return Date.UTC(part.year, part.month - 1, part.day, part.hour, part.minute, part.second) / 1000;
  }

  /** A time that is skipped or repeated has the offset from before the change. */
  fromWall(wall) {
    const [before, after] = [wall - DAY, wall + DAY].map((time) => wall - (this.wall(time) - time));
    return this.wall(before) !== wall && this.wall(after) === wall ? after : before;
  }

  field(time) { return new Date(this.wall(time) * 1000).toISOString().slice(0, 19); }
  fromField(text) { return this.fromWall(Date.parse(`${text}Z`) / 1000); }
  day(time) { return this.days.format(this.wall(time) * 1000).replace(",", ""); }
  hour(time) { return this.field(time).slice(11).replace(/:00$/, ""); }
  text(time) { return `${this.day(time)} ${this.hour(time).slice(0, this.showsSeconds ? 8 : 5)}${this.offset(time)}`; }

  /** The other instant at which the clocks show the same, in the hour that is repeated. */
  twin(time) {
    const wall = this.wall(time), back = this.wall(time - DAY) - this.wall(time + DAY) + 2 * DAY;
    return back > 0 ? [time - back, time + back].find((other) => this.wall(other) === wall) : undefined;
  }

  /** Such as " +02:00", where it tells two times apart. */
  offset(time) {
    if (this.twin(time) === undefined) return "";
    const ahead = this.wall(time) - time;
    return ` ${ahead < 0 ? "−" : "+"}${instant(Math.abs(ahead)).slice(11, 16)}`;
  }

  ticks(from, to, least) {
    const step = TICKS.find((step) => step >= least) ?? least, monday = 4 * DAY, times = new Set();
    const ahead = (time) => this.wall(Math.round(time)) - Math.round(time), repeated = step <= HOUR ? Math.max(ahead(from - DAY) - ahead(to + DAY), 0) : 0;
    for (let wall = Math.floor((this.wall(from) - repeated - monday) / step) * step + monday; wall <= this.wall(to) + Math.min(HOUR, 60 * step) + repeated; wall += step) {
      times.add(this.fromWall(wall));
      if (repeated) times.add(this.twin(this.fromWall(wall)) ?? this.fromWall(wall));
    }
    return { step, times: [...times].sort((a, b) => a - b) };
  }
}

function lengthText(seconds) {
  const amounts = [[seconds / DAY, "d"], [seconds % DAY / HOUR, "h"], [seconds % HOUR / MINUTE, "min"], [seconds % MINUTE, "s"]];
  const largest = amounts.findIndex(([amount]) => amount >= 1);
  return amounts.slice(largest, largest + 2).filter(([amount]) => amount >= 1).map(([amount, unit]) => `${Math.floor(amount)} ${unit}`).join(" ") || "0 s";
}

const numberText = (value) => value.toLocaleString("en", { maximumFractionDigits: Math.abs(value) < 1000 ? 2 : 0 });
const counted = (count, noun) => `${numberText(count)} ${noun}${count === 1 ? "" : "s"}`;
const instant = (time) => new Date(time * 1000).toISOString();
