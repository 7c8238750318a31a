/** Turns sliced frames into the screens of EIA-608 channels and CEA-708 services. */
import { CAPTION_TRACKS } from '../page/track.js';
import { ReceptionMeter } from '../record/reception.js';
import { type Report, silent, VbiError } from '../record/report.js';
import { type Filter, NOTHING } from '../record/step.js';
import { FrameFlag, SECOND } from '../record/types.js';
import type { SlicedFrame, SourceRecord, VbiRecord } from '../record/types.js';
import { type Channel, CHANNELS, locateChannel } from './codes.js';
import { DtvccDecoder } from './dtvcc/decode.js';
import { DEFAULT_CHANNEL, TrackFallback } from './fallback.js';
import { HeldReport } from './held-report.js';
import { Line21Decoder } from './line21.js';
import { CaptionTrack, type TrackContext } from './track.js';

export const ALL_CHANNELS = 'all';
export const CHANNEL_CHOICES = 'CC1 to CC4, T1 to T4, S1 to S63, or all';

export type ChannelChoice = Channel | `S${number}` | typeof ALL_CHANNELS;

export interface CaptionOptions {
  /** If left out: CC1, or if that never shows text, the first channel or service that does. */
  readonly channel?: ChannelChoice | undefined;
  /** The encoding of CEA-708's 16-bit characters. If left out: UCS-2, or EUC-KR for Korean. */
  readonly charset?: string | undefined;
  /** Cut rows where a television does. Otherwise a longer row widens its page. */
  readonly clip?: boolean | undefined;
  readonly report?: Report | undefined;
}

/** While the screen stays the same, ticks at this interval tell exporters that time passes. */
const TICK_INTERVAL = 0.2 * SECOND;
/** What was on screen before a frame with one of these flags belongs to another programme. */
const BREAKS = FrameFlag.jump | FrameFlag.channelChange | FrameFlag.standardChange;
const GAPS = 'gaps in the input, where caption text or commands may be missing';

/** The channel that a name in either letter case stands for. */
export function parseChannel(name: string): ChannelChoice | undefined {
  const choices = [...CAPTION_TRACKS, ALL_CHANNELS] as ChannelChoice[];
  return choices.find((choice) => choice.toLowerCase() === name.toLowerCase());
}

function isLine21(name: string): name is Channel {
  return (CHANNELS as readonly string[]).includes(name);
}

function explainNoData(
  channel: string,
  sawTeletext: boolean,
  source: SourceRecord | undefined,
): string {
  const lack = `the input holds no ${isLine21(channel) ? '' : 'CEA-708 or '}line-21 data`;
  if (!sawTeletext) return `${lack}; vbi-dump --summary shows what it holds`;
  const hint = source?.pid === undefined ? '' : '; or try vbi-read --services caption';
  return `${lack}; it has teletext, which tt-decode reads${hint}`;
}

class CaptionDecoder implements Filter {
  readonly #context: TrackContext = { source: undefined, pages: [] };
  readonly #tracks = new Map<string, CaptionTrack>();
  readonly #line21: Line21Decoder;
  readonly #dtvcc: DtvccDecoder;
  readonly #fallback: TrackFallback | undefined;
  #channel: string;

  /** Damage to data that several tracks share is reported only if one of those is chosen. */
  readonly #sharedReports: Record<'line21' | 'field1' | 'field2' | 'dtvcc', HeldReport>;
  readonly #report: Report;

  #sawTeletext = false;
  #sawDtvcc = false;
  readonly #meter = new ReceptionMeter('caption');
  #now = 0;
  #lastOutputAt = 0;

  constructor({ channel, charset, clip = false, report = silent }: CaptionOptions) {
    this.#report = report;
    this.#channel = channel ?? DEFAULT_CHANNEL;
    for (const name of CAPTION_TRACKS)
      this.#tracks.set(name, new CaptionTrack(name, this.#context, report));
    const shared = (this.#sharedReports = {
      line21: new HeldReport(report),
      field1: new HeldReport(report),
      field2: new HeldReport(report),
      dtvcc: new HeldReport(report),
    });
    const findTrack = (name: string): CaptionTrack => this.#findTrack(name);
    const fieldReports = [shared.field1, shared.field2] as const;
    this.#line21 = new Line21Decoder({ clip, findTrack, report: shared.line21, fieldReports });
    this.#dtvcc = new DtvccDecoder({ clip, charset, findTrack, report: shared.dtvcc });

    if (channel !== undefined) {
      this.#choose(channel);
      return;
    }
    this.#wantOnly(CAPTION_TRACKS);
    this.#fallback = new TrackFallback({
      narrow: (name) => this.#wantOnly([DEFAULT_CHANNEL, name]),
      choose: (name) => {
        if (name !== DEFAULT_CHANNEL)
          report.note(`${DEFAULT_CHANNEL} has shown no text, so ${name} is decoded`);
        this.#choose(name);
      },
    });
  }

  push(record: VbiRecord): Iterable<VbiRecord> {
    this.#now = Math.max(this.#now, record.time);
    if (record.type === 'raw' || record.type === 'page') return NOTHING;
    if (record.type === 'sliced') this.#meter.add(record);
    if (record.type === 'sliced') return this.#sift(this.#decodeFrame(record));
    this.#dtvcc.advance(record.time);
    if (record.type === 'source') this.#context.source = record;
    if (record.type === 'tick') this.#lastOutputAt = record.time;
    return this.#sift([...this.#takePages(), record]);
  }

  idle(waited: number): Iterable<VbiRecord> {
    return this.#fallback?.idle(waited) ?? NOTHING;
  }

  end(): Iterable<VbiRecord> {
    this.#line21.end();
    this.#dtvcc.end(Infinity);
    const last = [...this.#takePages()];
    if (this.#now > (last.at(-1)?.time ?? this.#lastOutputAt) || this.#meter.hasLines)
      last.push(this.#meter.makeTick(Math.max(this.#now, last.at(-1)?.time ?? 0)));
    if (this.#fallback && !this.#fallback.isOver) return this.#endFallback(this.#fallback, last);
    this.#reportOutcome();
    return last;
  }

  *#endFallback(fallback: TrackFallback, last: readonly VbiRecord[]): Generator<VbiRecord> {
    yield* fallback.sift(last);
    yield* fallback.end();
    this.#reportOutcome();
  }

  #findTrack(name: string): CaptionTrack {
    const track = this.#tracks.get(name);
    if (!track) throw new VbiError(`there is no caption channel "${name}"; use ${CHANNEL_CHOICES}`);
    return track;
  }

  #wantOnly(names: readonly string[]): void {
    for (const track of this.#tracks.values()) track.isWanted = names.includes(track.name);
  }

  #choose(channel: string): void {
    const names = channel === ALL_CHANNELS ? CAPTION_TRACKS : [channel];
    this.#channel = channel;
    this.#wantOnly(names);
    for (const name of names) {
      this.#findTrack(name).report.open();
      if (isLine21(name)) {
        this.#sharedReports.line21.open();
        this.#sharedReports[`field${locateChannel(name).field}`].open();
      } else this.#sharedReports.dtvcc.open();
    }
  }

  #sift(records: readonly VbiRecord[]): Iterable<VbiRecord> {
    const fallback = this.#fallback;
    return fallback && !fallback.isOver && records.length > 0 ? fallback.sift(records) : records;
  }

  /** With all channels, one that has only ever shown spaces is left out. */
  #takePages(): readonly VbiRecord[] {
    if (this.#context.pages.length === 0) return NOTHING;
    const pages = this.#context.pages.splice(0);
    if (this.#channel !== ALL_CHANNELS) return pages;
    return pages.filter(({ page }) => this.#findTrack(CAPTION_TRACKS[page.number - 1]).hasText);
  }

  /** Line 21 has no counter or checksum, so only this flag shows that part of a word may be missing. */
  #interrupt(): void {
    this.#dtvcc.interrupt();
    if (this.#line21.pairCount > 0 || this.#sawDtvcc) this.#report.damage(GAPS);
  }

  #decodeFrame({ time, flags, lines }: SlicedFrame): readonly VbiRecord[] {
    if (this.#sawDtvcc) this.#dtvcc.advance(time);
    if (flags & BREAKS) {
      this.#line21.restart(time);
      this.#dtvcc.restart(time);
    }
    if (flags & FrameFlag.lost) this.#interrupt();
    this.#line21.addFrame(lines, time, this.#context.source?.scanning ?? 525);
    for (const { service, bytes } of lines) {
      if (service === 'teletext') this.#sawTeletext = true;
      if (service !== 'dtvcc') continue;
      this.#sawDtvcc = true;
      this.#dtvcc.addTriplet(bytes, time);
    }
    if (this.#sawDtvcc) this.#dtvcc.endFrame();
    const pages = this.#takePages();
    if (pages.length === 0 && time - this.#lastOutputAt < TICK_INTERVAL) return NOTHING;
    this.#lastOutputAt = pages.at(-1)?.time ?? time;
    return pages.length > 0 ? pages : [{ type: 'tick', time }];
  }

  /** Says why nothing was shown, or which other tracks have text. */
  #reportOutcome(): void {
    const tracks = [...this.#tracks.values()];
    const chosen = tracks.filter(({ isWanted }) => isWanted);
    const others = tracks
      .filter((track) => !track.isWanted && (track.hasText || track.hasCharacters))
      .map(({ name }) => name);
    if (chosen.some((track) => (chosen.length === 1 ? track.pageCount > 0 : track.hasText))) {
      if (others.length > 0)
        this.#report.note(
          `there is text on ${others.join(', ')} too; --channel ${others[0]} reads it`,
        );
    } else if (this.#line21.pairCount === 0 && !this.#sawDtvcc) {
      this.#report.missing(explainNoData(this.#channel, this.#sawTeletext, this.#context.source));
    } else this.#report.missing(this.#explainEmpty(chosen, others));
  }

  #explainEmpty(chosen: readonly CaptionTrack[], others: readonly string[]): string {
    if (others.length > 0)
      return `nothing was shown on ${this.#channel}, but there is text on ${others.join(', ')}; try --channel ${others[0]}`;
    const loaded = chosen.find(({ hasCharacters }) => hasCharacters);
    if (loaded) return `text was loaded on ${loaded.name}, but no command put it on screen`;
    const data = this.#line21.pairCount > 0 ? 'line 21' : 'CEA-708 data';
    const where =
      this.#channel === ALL_CHANNELS ? 'any channel' : `${this.#channel} or any other channel`;
    return `${data} is present, but carries no text on ${where}`;
  }
}

/** Writes a page whenever a chosen track's screen changes, and so an empty one when it is cleared. */
export function createCaptionDecoder(options: CaptionOptions = {}): Filter {
  return new CaptionDecoder(options);
}
