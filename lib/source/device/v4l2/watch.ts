/** Notices, while capturing, what other programs and the signal do to a card. */
import type { Report } from '../../../record/report.js';
import type { Scanning } from '../../../record/types.js';
import { V4L2 } from '../abi.js';
import type { Control } from '../handle.js';
import { detectStandards, presentChannel, presentScanning } from './tuning.js';
import { scanningOf, signalFault, type Channel } from './tuning.js';

/** Settings are in the driver's memory, but the signal's state costs a trip over a slow bus. */
const SIGNAL_MS = 500;

export interface News {
  /** The input or the frequency has changed. */
  readonly channel: boolean;
  /** The card has been set to the other kind of standard. */
  readonly setting: boolean;
  /** The signal has turned to the other kind, and has one of these standards. */
  readonly detected?: number | undefined;
}

export class Watch {
  signal = true;
  readonly #control: Control;
  readonly #report: Report;
  #channel: Channel;
  #due = 0;
  /** A signal's standard is believed when it has been seen twice running. */
  #seen: Scanning | undefined;
  #believed: Scanning | undefined;
  /** Another program has just set the standard, which was the news; the signal may follow. */
  #wasSet = false;

  constructor(control: Control, report: Report) {
    this.#control = control;
    this.#report = report;
    this.#channel = presentChannel(control);
  }

  look(scanning: Scanning, now: number): News {
    const [before, after] = [this.#channel, presentChannel(this.#control)];
    // A request that fails, as all do once the device has gone, is no news.
    const { input = before.input, frequency = before.frequency } = after;
    this.#channel = { input, frequency };
    const news = {
      channel: input !== before.input || frequency !== before.frequency,
      setting: (presentScanning(this.#control) ?? scanning) !== scanning,
    };
    if (news.setting) [this.#wasSet, this.#seen] = [true, undefined];
    if (now < this.#due) return news;
    this.#due = now + SIGNAL_MS;
    this.#checkSignal();
    return { ...news, detected: this.#checkStandard(scanning) };
  }

  #checkSignal(): void {
    const input = this.#control.ask(V4L2.inputs, { index: this.#channel.input ?? 0 });
    if (!input) return;
    const { name } = this.#control.handle;
    const fault = signalFault(input.status);
    if (fault && this.signal) {
      this.#report.warn(
        `${name} has ${fault} on input ${input.index} (${input.name}); check the cable, or choose an input or a frequency with v4l2-ctl`,
      );
      this.#report.count('losses of signal');
    }
    this.signal = !fault;
  }

  #checkStandard(scanning: Scanning): number | undefined {
    const standards = this.signal ? detectStandards(this.#control) : undefined;
    const [before, seen] = [this.#seen, scanningOf(standards)];
    this.#seen = seen;
    if (!seen || seen !== before) return undefined;
    const changed = !this.#wasSet && seen !== (this.#believed ?? scanning);
    [this.#believed, this.#wasSet] = [seen, false];
    return changed ? standards : undefined;
  }
}
