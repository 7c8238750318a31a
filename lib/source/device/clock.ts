/** Numbers and times a device's frames, from the driver's sequence numbers and timestamps. */
import type { Report } from '../../record/report.js';
import { frameTime } from '../../record/sampling.js';
import { FrameFlag, SECOND, type Frame, type Scanning, type Tick } from '../../record/types.js';

/** Clocks or counters that disagree by more than this many microseconds have jumped. */
const MAX_CLOCK_SKEW = SECOND;
/** This many frames in a row must be late before that counts as loss rather than jitter. */
const LATE_FRAMES = 5;
/** A frame counts as late from this share of a frame period on. */
const LATE_SHARE = 0.8;
/** The usual lag moves by this share of each frame's lateness, so that a tape may run a little slow. */
const DRIFT_RATE = 0.03;

/** Times are in microseconds. */
export interface Arrival {
  /** The time by our own monotonic clock. */
  readonly now: number;
  /** We had to wait for the frame, so `now` is close to the time of its capture. */
  readonly waited: boolean;
  readonly sequence?: number | undefined;
  readonly stamp?: number | undefined;
}

/**
 * A gap in the driver's sequence numbers is a loss only if the timestamps show it too, because
 * em28xx numbers pictures and VBI from one counter. But `read` gives no numbers, and many drivers
 * count only the frames that they deliver. So until a driver has shown a gap, frames that stay late
 * by the clock also count as a loss.
 */
export class CaptureClock {
  /** The time of the last record. */
  time = 0;
  readonly #report: Report;
  #scanning: Scanning = 625;
  #last: Arrival | undefined;
  #sequence = 0;
  /** Frames are counted from this time on, since the rate changes with the standard. */
  #base = 0;
  #index = 0;
  #restarted = false;
  #showsGaps = false;
  /** The last step in the sequence was longer than the timestamps allow. */
  #overcounted = false;
  /** The furthest that the driver's clock has been ahead of ours. */
  #lead = -Infinity;
  #lags: number[] = [];
  #usualLag = Infinity;

  constructor(report: Report) {
    this.#report = report;
  }

  /** Call this when the driver starts counting again, perhaps at another frame rate. */
  restart(scanning: Scanning): void {
    this.#base += frameTime(this.#index, this.#scanning);
    this.#index = 0;
    this.#scanning = scanning;
    this.#restarted = true;
  }

  timeFrame(arrival: Arrival): Frame {
    const { now, stamp } = arrival;
    const last = this.#last;
    const lead = (stamp ?? NaN) - now;
    const jumped =
      stamp !== undefined &&
      last?.stamp !== undefined &&
      (stamp < last.stamp || lead > this.#lead + MAX_CLOCK_SKEW);
    if (stamp !== undefined) this.#lead = jumped ? lead : Math.max(this.#lead, lead);
    if (jumped || this.#restarted) this.#resetLags();

    let step = last ? this.#countStep(arrival, last, jumped) : 0;
    step += this.#countLostByClock(arrival, this.#index + step);
    this.#index += step;
    this.#sequence = last ? (this.#sequence + step) >>> 0 : (arrival.sequence ?? 0);
    this.#last = arrival;
    this.#restarted = false;
    this.#base = Math.max(this.#base, this.time - frameTime(this.#index, this.#scanning));
    this.time = this.#base + frameTime(this.#index, this.#scanning);
    if (step > 1) this.#report.damage('frames lost in capture', step - 1);
    return {
      time: this.time,
      sequence: this.#sequence,
      flags: (step > 1 ? FrameFlag.lost : 0) | (jumped ? FrameFlag.jump : 0),
      ...(stamp !== undefined && { timestamp: { clock: 'driver', value: stamp } }),
    };
  }

  /** Advances the time while the device is silent, but never past a frame that may still come. */
  tick(now: number): Tick | undefined {
    if (!this.#last) return undefined;
    const passed = Math.round(now - this.#last.now - MAX_CLOCK_SKEW);
    const time = this.#base + frameTime(this.#index, this.#scanning) + passed;
    if (time <= this.time) return undefined;
    this.time = time;
    return { type: 'tick', time };
  }

  #countStep(arrival: Arrival, last: Arrival, jumped: boolean): number {
    const period = frameTime(1, this.#scanning);
    const stamped = jumped ? NaN : (arrival.stamp ?? NaN) - (last.stamp ?? NaN);
    const passed = Number.isNaN(stamped) ? arrival.now - last.now : stamped;
    const byClock = Math.max(1, Math.round(passed / period));
    if (this.#restarted) return byClock;
    const counted = Math.max(1, ((arrival.sequence ?? 0) - (last.sequence ?? 0)) >>> 0);
    if (Math.abs(counted * period - passed) > MAX_CLOCK_SKEW) {
      this.#resetLags();
      return byClock;
    }
    // After a false gap the counter proves nothing, so a frame must be clearly late to show a true one.
    const suspect = this.#overcounted;
    // Otherwise the time counts from when the last frame was due, as a late stamp could hide the gap.
    const lateness = Math.max(0, (this.#lags.at(-1) ?? 0) - this.#usualLag);
    const periods = passed / period;
    const shown = suspect ? Math.floor(periods + 1 - LATE_SHARE) : Math.round(periods + lateness);
    const step = Number.isNaN(stamped) ? counted : Math.min(counted, Math.max(1, shown));
    this.#overcounted = step < counted || (suspect && counted > 1);
    if (counted > 1) this.#showsGaps = !this.#overcounted;
    return step;
  }

  #countLostByClock({ now, stamp, waited }: Arrival, index: number): number {
    if (stamp === undefined && !waited) return 0;
    const period = frameTime(1000, this.#scanning) / 1000;
    if (this.#lags.push((stamp ?? now) / period - index) > LATE_FRAMES) this.#lags.shift();
    const lag = Math.min(...this.#lags);
    if (this.#showsGaps) this.#usualLag = lag;
    const late = lag - this.#usualLag;
    if (late < LATE_SHARE) {
      this.#usualLag = late < 0 ? lag : this.#usualLag + DRIFT_RATE * late;
      return 0;
    }
    const lost = Math.floor(late + 1 - LATE_SHARE);
    this.#lags = this.#lags.map((each) => each - lost);
    return lost;
  }

  #resetLags(): void {
    this.#lags = [];
    this.#usualLag = Infinity;
  }
}
