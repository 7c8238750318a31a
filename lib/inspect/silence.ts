import { seconds } from './wording.js';

export interface SilenceSummary {
  /** In seconds, the start and the end of the stream included. */
  readonly longestSilence: number;
  readonly silenceFrom: number;
}

/** The longest time for which something was not heard. */
export class Silence {
  #heardAt: number | undefined;
  #from = 0;
  #longest = 0;
  readonly #start: number;

  /** `start` is the time of the stream's first frame. */
  constructor(start: number) {
    this.#start = start;
  }

  hear(time: number): void {
    const last = this.#heardAt ?? this.#start;
    if (time - last > this.#longest) [this.#from, this.#longest] = [last, time - last];
    this.#heardAt = time;
  }

  summary(end: number): SilenceSummary {
    this.hear(end);
    return { longestSilence: seconds(this.#longest), silenceFrom: seconds(this.#from) };
  }
}
