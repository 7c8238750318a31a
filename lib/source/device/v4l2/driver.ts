/** Captures from a V4L2 node: raw VBI, sliced VBI or the top of the picture. */
import { VbiError, type Report } from '../../../record/report.js';
import { FrameFlag, type Scanning, type VbiRecord } from '../../../record/types.js';
import { codeOfError } from '../../../record/system-error.js';
import { C, V4L2 } from '../abi.js';
import type { Control } from '../handle.js';
import { possible, type Asked } from '../services.js';
import { Timekeeper } from '../timekeeper.js';
import type { CaptureParameters, Change, DeviceOptions, Driver, IoMethod } from '../types.js';
import type { Card, Filled, Format, Negotiate } from './card.js';
import { negotiateRaw } from './raw.js';
import { negotiateSliced, slicedAbilities, slicedFaults } from './sliced.js';
import type { Transport } from './streaming.js';
import { isVideoType, openTransport } from './transport.js';
import { detectStandards, presentScanning, scanningOf, usualStandards } from './tuning.js';
import { negotiateVideo, VIDEO_CAPTURE } from './video.js';
import { Watch } from './watch.js';

/** Restarts in a row, with no frame between them, after which a driver is given up. */
const MAX_RESTARTS = 3;
/** A `poll` that returns sooner found a frame that was already there. */
const WAITED_MS = 2;
const SILENCE_MS = 3000;

interface Session {
  readonly scanning: Scanning;
  readonly format: Format;
  readonly io: IoMethod;
  readonly transport: Transport;
}

function chooseKind(card: Card, scanning: Scanning, options: DeviceOptions): Negotiate {
  const raw = card.can(C.CAP_VBI_CAPTURE);
  if (card.can(C.CAP_SLICED_VBI_CAPTURE)) {
    const { services = [scanning === 625 ? 'teletext' : 'caption'], strict } = options;
    const faults = slicedFaults(slicedAbilities(card) ?? [], scanning, strict);
    const suffices = options.sliced && possible(faults, services).length === services.length;
    if (!raw || suffices) return negotiateSliced;
  }
  if (raw) return negotiateRaw;
  return negotiateVideo;
}

export class V4l2Driver implements Driver {
  readonly #card: Card;
  /** The node that knows the standard and the channel. */
  readonly #tuner: Control;
  readonly #report: Report;
  readonly #watch: Watch;
  readonly #keeper: Timekeeper;
  #options: DeviceOptions;
  #session: Session;
  #running = true;
  #described: Session | undefined;
  #startedAt: number | undefined;
  /** For the next frame. */
  #flags = 0;
  #restarts = 0;
  #heardAt = performance.now();

  constructor(card: Card, tuner: Control, options: DeviceOptions, report: Report) {
    if (!card.can(C.CAP_VBI_CAPTURE | C.CAP_SLICED_VBI_CAPTURE | VIDEO_CAPTURE)) {
      throw new VbiError(`${card.name} captures neither VBI nor video; try the card's other nodes`);
    }
    this.#card = card;
    this.#tuner = tuner;
    this.#options = options;
    this.#report = report;
    this.#keeper = new Timekeeper(report);
    this.#chooseStandard();
    this.#watch = new Watch(tuner, report);
    this.#session = this.#start(options);
  }

  get parameters(): CaptureParameters {
    const { scanning, format, io } = this.#session;
    const { sampling, services, type } = format;
    return {
      interface: isVideoType(type) ? 'video' : 'v4l2',
      content: sampling ? 'raw' : 'sliced',
      scanning,
      sampling,
      services,
      io,
      signal: this.#watch.signal,
    };
  }

  *wait(milliseconds: number): Generator<VbiRecord> {
    const { kernel, handle } = this.#card.control;
    const before = performance.now();
    const ready = kernel.poll([handle.fd], milliseconds).length > 0;
    const now = performance.now();
    if (this.#heedNews(now)) return;
    if (!ready) {
      yield* this.#bearSilence(now);
      return;
    }
    try {
      const filled = this.#session.transport.take();
      if (filled) yield* this.#recordsOf(filled, now, now - before >= WAITED_MS);
      this.#session.transport.release();
    } catch (error) {
      this.#recover(error);
    }
  }

  change({ pid, ...change }: Change): void {
    if (pid !== undefined) throw new VbiError(`${this.#card.name} is not DVB, so it has no PIDs`);
    const options = { ...this.#options, ...change };
    this.#stop();
    try {
      this.#session = this.#start(options);
      this.#options = options;
    } catch (error) {
      this.#restart();
      throw error;
    }
  }

  close(): void {
    if (this.#running) this.#session.transport.close();
    this.#running = false;
  }

  /** The standard that is named; else the signal's; else the one that is set. */
  #chooseStandard(): void {
    const tuner = this.#tuner;
    const card = this.#card;
    const options = this.#options;
    const present = presentScanning(tuner);
    if (!present && options.standard) return;
    if (!present && !tuner.ask(V4L2.standard)) {
      const isVbi = card.can(C.CAP_VBI_CAPTURE | C.CAP_SLICED_VBI_CAPTURE);
      throw new VbiError(
        isVbi
          ? `${tuner.handle.name} does not tell its standard; give --standard 625 or 525, or name the card's video node with --video`
          : `${card.name} has no television standard, so it is a camera or a digital input, without VBI lines; if it is not, give --standard 625 or 525`,
      );
    }
    const detected = detectStandards(tuner);
    const wanted = options.standard ?? scanningOf(detected) ?? present ?? 625;
    if (wanted === present) return;
    const value = scanningOf(detected) === wanted ? detected : usualStandards(wanted);
    if (options.standard) tuner.call(V4L2.setStandard, { value });
    else this.#follow(value ?? 0);
  }

  #follow(standards: number): void {
    const { name } = this.#card;
    const lines = scanningOf(standards) ?? 0;
    if (!this.#options.standard && this.#tuner.ask(V4L2.setStandard, { value: standards })) {
      this.#report.note(
        `the signal on ${name} has ${lines} lines, and the card is now set to that`,
      );
      return;
    }
    const cure = this.#options.standard ? 'drop --standard' : 'stop the other programs that use it';
    this.#report.warn(
      `the signal on ${name} has ${lines} lines, but the card is not set so; ${cure}`,
    );
  }

  #start(options: DeviceOptions & Asked): Session {
    const card = this.#card;
    const scanning = presentScanning(this.#tuner) ?? options.standard ?? 625;
    const format = chooseKind(card, scanning, options)(card, scanning, options, this.#report);
    const session = { scanning, format, ...openTransport(card, format, options) };
    this.#running = true;
    this.#keeper.restart(scanning);
    return session;
  }

  #stop(): void {
    if (!this.#running) return;
    this.close();
    if (this.#session.io === 'read') this.#card.control.handle.reopen();
  }

  #restart(): void {
    this.#stop();
    this.#session = this.#start({ ...this.#options, lenient: true });
  }

  /** True if capture had to start afresh. */
  #heedNews(now: number): boolean {
    const { scanning } = this.#session;
    const { channel, setting, detected } = this.#watch.look(scanning, now);
    if (channel) this.#flags |= FrameFlag.channelChange;
    if (setting || detected) this.#flags |= FrameFlag.standardChange;
    const astray = detected !== undefined && scanningOf(detected) !== scanning;
    if (astray && this.#options.standard) this.#follow(detected);
    if (!setting && (!astray || this.#options.standard)) return false;
    // A driver refuses a new standard while it has buffers.
    this.#stop();
    if (astray && !setting) this.#follow(detected);
    this.#restart();
    return true;
  }

  *#bearSilence(now: number): Generator<VbiRecord> {
    if (now - this.#heardAt > SILENCE_MS && this.#watch.signal) {
      this.#heardAt = Infinity;
      this.#report.warn(`no frames come from ${this.#card.name}; check its signal and its input`);
    }
    const tick = this.#keeper.tick(now * 1000);
    if (tick) yield tick;
  }

  /** A queue that has failed works again once it has been emptied and started afresh. */
  #recover(error: unknown): void {
    const code = codeOfError(error);
    if ((code !== 'EIO' && code !== 'EINVAL') || ++this.#restarts > MAX_RESTARTS) throw error;
    this.#report.damage('restarts of the capture after an error in the driver');
    this.#flags |= FrameFlag.lost;
    this.#restart();
  }

  *#recordsOf(filled: Filled, now: number, waited: boolean): Generator<VbiRecord> {
    const { scanning, format } = this.#session;
    const content = format.content(filled);
    const damaged = filled.damaged === true || filled.bytes.length < format.leastSize;
    if (damaged) this.#flags |= FrameFlag.error;
    if (!content) return;
    const { sequence, stamp } = filled;
    const frame = this.#keeper.frame({ now: now * 1000, waited, sequence, stamp });
    const flags = frame.flags | this.#flags;
    if (flags & FrameFlag.error) this.#report.damage('frames that the driver marked as damaged');
    [this.#flags, this.#restarts, this.#heardAt] = [0, 0, now];
    if (this.#described !== this.#session) {
      this.#described = this.#session;
      const startedAt = (this.#startedAt ??= Date.now());
      const [{ time }, { sampling }, origin] = [frame, format, this.#card.name];
      yield { type: 'source', time, scanning, ...(sampling && { sampling }), origin, startedAt };
    }
    yield { ...content, ...frame, flags };
  }
}
