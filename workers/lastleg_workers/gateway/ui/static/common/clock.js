// A zone's ticks as people say them: clock times and minutes if its clock has a start, and otherwise ticks.

const BRISK_HORIZON_SECONDS = 600;

export class ZoneClock {
  // `heardAt` is by this device's own clock, which may be wrong by any amount.
  constructor(fields, heardAt = Date.now()) {
    Object.assign(this, fields, {heardAt, isReal: fields.start !== null});
    const timeZone = fields.timezone ?? undefined;
    const isBrisk = fields.horizon * fields.tickSeconds < BRISK_HORIZON_SECONDS;
    const time = {timeZone, hour: "2-digit", minute: "2-digit", hourCycle: "h23"};
    this.formats = {
      time: new Intl.DateTimeFormat("en-GB", {...time, second: isBrisk ? "2-digit" : undefined}),
      local: new Intl.DateTimeFormat("sv-SE", {
        ...time,
        second: "2-digit",
        year: "numeric",
        month: "2-digit",
        day: "2-digit",
      }),
      day: new Intl.DateTimeFormat("en-GB", {timeZone, day: "numeric", month: "short"}),
    };
  }

  get now() {
    return this.time + (this.wall ? (Date.now() - this.heardAt) / 1000 / this.tickSeconds : 0);
  }

  moment(tick) {
    return new Date(this.start + 1000 * tick * this.tickSeconds);
  }

  // For an event: exact where the zone's clock runs by itself.
  get stamp() {
    return this.wall ? this.moment(this.now).toISOString() : this.time;
  }

  at(tick) {
    if (!this.isReal) return `tick ${Math.floor(tick)}`;
    const [day, today] = [tick, this.now].map(time => this.formats.day.format(this.moment(time)));
    return (day === today ? "" : `${day} `) + this.formats.time.format(this.moment(tick));
  }

  span(ticks) {
    if (!this.isReal) return `${+ticks.toFixed(ticks < 1 ? 1 : 0)} ${Math.round(ticks) === 1 ? "tick" : "ticks"}`;
    const seconds = Math.round(ticks * this.tickSeconds);
    const minutes = Math.round(seconds / 60);
    if (seconds < 60) return seconds || this.tickSeconds < 60 ? `${seconds} s` : "0 min";
    return minutes < 120 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  }

  // Such as "in 5 min" or "3 min ago".
  relative(tick) {
    const ticks = tick - Math.floor(this.now);
    return ticks === 0 ? "now" : ticks > 0 ? `in ${this.span(ticks)}` : `${this.span(-ticks)} ago`;
  }

  // The ticks in so many minutes. With no real clock, a tick stands for a minute.
  minutes(count) {
    return this.isReal ? Math.ceil((60 * count) / this.tickSeconds) : count;
  }

  // As the zone's clocks show it: "2026-04-03 18:30:00".
  local(tick) {
    return this.formats.local.format(this.moment(tick));
  }
}
