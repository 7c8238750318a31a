/** Finds where one recording ends and the next begins, and deals the transmissions to them. */
import { decodePacket830, type NetworkAndTime } from '../../service/packet830.js';
import { isTransmission, type Item, type Transmission } from './collector.js';
import { type Heading, headingOf, NUMBER, Template, textDistance, wordsOf } from './header.js';
import { factsDiffer, type Label, namesDiffer, readLabel } from './label.js';
import { dayNumberOf, NEAR_TEXT, Recording, serviceText } from './recording.js';
import type { Tally } from './tally.js';

interface Entry {
  readonly transmission?: Transmission;
  readonly heading?: Heading | undefined;
  readonly text?: string | undefined;
  readonly data?: NetworkAndTime;
  readonly apply?: (recording: Recording) => void;
}

/** Some five seconds of a full service, in which packet 8/30 comes five times. */
const LOOK_AHEAD = 160;
/** Headers that must bear out a change; fewer do on a clean signal. */
const WINDOW = 12;
const AGREEING = 3;
/** A character that the recording's own headers have this often is noise, not a change. */
const KNOWN_SHARE = 0.03;
const MAGAZINE_PACKET = 29;

type Grew = (recording: Recording, subpage: Heading | undefined) => void;

export class Splitter {
  /** Those that have pages still to be written, oldest first. */
  readonly recordings: Recording[] = [];
  current: Recording | undefined;
  #channel: string | undefined;
  readonly #queue: Entry[] = [];
  #clock = '';
  readonly #newTally: () => Tally;
  readonly #grew: Grew;

  /** `grew` is called after each transmission. */
  constructor(newTally: () => Tally, grew: Grew) {
    this.#newTally = newTally;
    this.#grew = grew;
  }

  push(item: Item): void {
    if (isTransmission(item)) {
      const heading = headingOf(item.copy, item.magazine);
      this.#queue.push({ transmission: item, heading, text: serviceText(heading) });
    } else if (item.packet === MAGAZINE_PACKET) {
      const bytes = new Uint8Array(item.bytes);
      this.#queue.push({ apply: ({ store }) => store.putMagazinePacket(item.magazine, bytes) });
    } else {
      const data = decodePacket830(item.bytes);
      if (data?.format === 1) this.#queue.push({ data });
      else if (data) this.#queue.push({ apply: ({ cnis }) => cnis.add(data.cni) });
    }
    if (this.#queue.length > LOOK_AHEAD) this.#release();
  }

  /** What follows may be another recording, and the container calls its channel this. */
  restart(channel: string | undefined): void {
    while (this.#queue.length > 0) this.#release();
    this.current = undefined;
    this.#channel = channel;
  }

  #release(): void {
    const [{ transmission, heading, text, data, apply }] = this.#queue;
    const clock = text === undefined ? undefined : heading?.clock;
    const isTurn = data !== undefined || (clock !== undefined && clock !== this.#clock);
    const old = this.current;
    if (!old || (text && this.#textChanged(old, text)) || (isTurn && this.#dataChanged(old))) {
      this.current = this.#choose();
    }
    const recording = this.current as Recording;
    this.#clock = clock ?? this.#clock;
    this.#queue.shift();
    if (data) recording.addServiceData(data);
    apply?.(recording);
    if (transmission) this.#grew(recording, recording.add(transmission, heading));
  }

  #coming<Key extends 'text' | 'data'>(key: Key, most: number): NonNullable<Entry[Key]>[] {
    const found: NonNullable<Entry[Key]>[] = [];
    for (let at = 0; at < this.#queue.length && found.length < most; at++) {
      const value = this.#queue[at][key];
      if (value !== undefined) found.push(value);
    }
    return found;
  }

  /** The next headers' texts: only the first few if those agree and that can be trusted. */
  #window(isClean: boolean): string[] {
    const texts = this.#coming('text', WINDOW);
    const first = texts.slice(0, AGREEING);
    return isClean && first.every((text) => text === first[0]) ? first : texts;
  }

  /** The network and the day, where the next packets 8/30 agree on them. */
  #announced(): Label {
    const packets = this.#coming('data', AGREEING);
    const agreed = (values: (number | undefined)[]): number | undefined =>
      values.length > 1 && values.every((value) => value === values[0]) ? values[0] : undefined;
    return {
      network: agreed(packets.map(({ network }) => network)) || undefined,
      dayNumber: agreed(packets.map(dayNumberOf)),
    };
  }

  #dataChanged({ networks, days }: Recording): boolean {
    const { network, dayNumber } = this.#announced();
    return [[networks, network] as const, [days, dayNumber] as const].some(
      ([mode, value]) =>
        value !== undefined &&
        mode.value !== 0 &&
        mode.countOf(mode.value) > 1 &&
        mode.countOf(value) < KNOWN_SHARE * mode.countOf(mode.value),
    );
  }

  #textChanged(recording: Recording, text: string): boolean {
    const { template, magazineTemplates, isClean } = recording;
    const old = template.text;
    const isNew = (at: number, character: string): boolean =>
      old[at] <= NUMBER && character < NUMBER && template.share(at, character) < KNOWN_SHARE;
    if (text === old || !Array.from(text).some((c, at) => isNew(at, c) && old[at] !== NUMBER))
      return false;
    const texts = this.#window(isClean);
    const steady = Array.from(text, (character, at) => {
      const having = (wanted: string): number => texts.filter((t) => t[at] === wanted).length;
      return (
        isNew(at, character) && 3 * having(character) >= 2 * texts.length && having(old[at]) === 0
      );
    });
    if (texts.length < 2 || !steady.includes(true)) return false;
    const voted = new Template(texts).text;
    if (textDistance(text, voted) >= textDistance(text, old)) return false;
    const [before, after] = [old, voted].map((each) => readLabel(wordsOf(each)));
    if (factsDiffer(before, after)) return true;
    // A magazine with a name of its own is no change, unless it had the old name before.
    const own = magazineTemplates.get(this.#queue[0].transmission?.magazine ?? 0);
    return (
      namesDiffer(before.name, after.name) && !!own && textDistance(own.text, old) <= NEAR_TEXT
    );
  }

  /** The recording that the next headers belong to. A second capture of a tape resumes one. */
  #choose(): Recording {
    const { text } = new Template(this.#window(true));
    const label = { ...readLabel(wordsOf(text)), ...this.#announced(), channel: this.#channel };
    const known = this.recordings.findLast((recording) => {
      const other = recording.label;
      return !factsDiffer(label, other) && !namesDiffer(label.name, other.name);
    });
    if (known) return known;
    const recording = new Recording(this.#channel, this.#newTally());
    this.recordings.push(recording);
    return recording;
  }
}
