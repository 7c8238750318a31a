/** A capture that runs elsewhere, in a thread or in a proxy, and is steered by messages. */
import { VbiError, type Report } from '../../record/report.js';
import type { Service, VbiRecord } from '../../record/types.js';
import { Inbox } from './inbox.js';
import type { Command, Event } from './messages.js';
import type { Capture, CaptureParameters } from './types.js';

export abstract class RemoteCapture implements Capture {
  parameters!: CaptureParameters;
  protected readonly inbox = new Inbox((count) => this.taken(count));
  protected readonly report: Report;
  readonly #asking: { resolve(): void; reject(error: Error): void }[] = [];
  readonly #name: string;
  #gone = false;

  constructor(name: string, report: Report) {
    this.#name = name;
    this.report = report;
  }

  get ended(): boolean {
    return this.inbox.ended;
  }

  read(timeout?: number): Promise<VbiRecord | undefined> {
    return this.inbox.read(timeout);
  }

  [Symbol.asyncIterator](): AsyncIterator<VbiRecord> {
    return this.inbox[Symbol.asyncIterator]();
  }

  async setServices(services: readonly Service[], strict?: number): Promise<readonly Service[]> {
    await this.#ask({
      type: 'change',
      change: { services, ...(strict !== undefined && { strict }) },
    });
    return this.parameters.services;
  }

  setPid(pid: number): Promise<void> {
    return this.#ask({ type: 'change', change: { pid } });
  }

  flush(): Promise<void> {
    return this.#ask({ type: 'flush' });
  }

  abstract stop(): void;

  async close(): Promise<void> {
    this.inbox.close();
    await this.release();
  }

  /** Settles with the next answer that is not yet spoken for. The first says that it is open. */
  answered(): Promise<void> {
    if (this.#gone) return Promise.reject(new VbiError(`the capture from ${this.#name} has ended`));
    return new Promise((resolve, reject) => this.#asking.push({ resolve, reject }));
  }

  protected abstract send(command: Command): void;
  protected abstract taken(count: number): void;
  protected abstract release(): Promise<void>;

  protected hear(event: Event): void {
    if (event.type === 'record') this.inbox.push(event.record);
    else if (event.type === 'parameters') this.parameters = event.parameters;
    else if (event.type === 'report') this.report[event.method](event.text, event.count);
    else if (event.type === 'failure') this.finish(new VbiError(event.message));
    else if (event.type === 'answer') {
      if (event.flushed) this.inbox.discard();
      const asker = this.#asking.shift();
      if (event.refusal === undefined) asker?.resolve();
      else asker?.reject(new VbiError(event.refusal));
    }
  }

  protected finish(failure?: Error): void {
    this.#gone = true;
    this.inbox.end(failure);
    for (const asker of this.#asking.splice(0)) {
      asker.reject(failure ?? new VbiError(`the capture from ${this.#name} has ended`));
    }
  }

  #ask(command: Command): Promise<void> {
    const answer = this.answered();
    if (!this.#gone) this.send(command);
    return answer;
  }
}
