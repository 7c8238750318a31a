/** Copies of one subpage that look alike, in order of time. Older ones are folded into a vote. */
import { isVerified } from './check-word.js';
import { type Copy, rowCount, sameBody } from './copy.js';
import { pack, type Packed, unpack } from './packed.js';
import type { Spares } from './spares.js';
import { type Noise, partVersions } from './updates.js';
import { addRepeat, vote } from './vote.js';

/** Copies are held apart until there are this many; then all but the latest are folded. */
const MOST_COPIES = 16;
const LATEST = 4;
/** Bytes that a packed copy takes beside its changes, roughly. */
const PACKED_OVERHEAD = 200;

/** It only borrows the copies that it is given, and keeps its own in memory from `spares`. */
export class Strand {
  number: number;
  subcode: number;
  /** What new copies are compared with: the vote so far, or the best copy. */
  reference: Copy;
  verified: boolean;
  /** Transmissions: all; those whose header text has this number; those whose digits were sure. */
  count = 0;
  vouched = 0;
  sureNumbers = 0;
  sureSubcodes = 0;
  /** Another number that the header text has. */
  named: number | undefined;
  /** Its header's text was nothing like the others', on a noisy signal. */
  alien = false;
  /** It was told apart from its look-alikes, so it is not noise. */
  parted = false;
  /** Stream times. */
  first = Infinity;
  last = -Infinity;
  /** The room that folding would save, in bytes. */
  packedBytes = 0;
  #held: (Copy | Packed)[] = [];
  #owned: Copy[] = [];
  readonly #spares: Spares;

  constructor(number: number, subcode: number, first: Copy, spares: Spares) {
    this.number = number;
    this.subcode = subcode;
    this.#spares = spares;
    this.reference = this.#keep(first);
    this.verified = isVerified(first);
    this.#hold(this.reference);
  }

  get isFull(): boolean {
    return this.#held.length >= MOST_COPIES;
  }

  copies(): Copy[] {
    return this.#held.map((copy) => ('base' in copy ? unpack(copy) : copy));
  }

  /** Gives up its memory. It must not be read again. */
  release(): void {
    for (const copy of this.#owned.splice(0)) this.#spares.give(copy);
  }

  #keep(copy: Copy): Copy {
    const kept = this.#spares.clone(copy);
    this.#owned.push(kept);
    return kept;
  }

  #hold(copy: Copy | Packed): void {
    this.#held.splice(this.#held.findLastIndex(({ first }) => first <= copy.first) + 1, 0, copy);
    this.count += copy.count;
    this.first = Math.min(this.first, copy.first);
    this.last = Math.max(this.last, copy.last);
    if ('base' in copy) this.packedBytes += PACKED_OVERHEAD + 2 * copy.changes.length;
  }

  /** Takes the copy if it only repeats the latest. On a clean signal nearly all do. */
  repeats(copy: Copy): boolean {
    const { reference } = this;
    if (this.#held.at(-1) !== reference || copy.first < reference.last) return false;
    if (reference.places[0] < 0 || !sameBody(reference, copy)) return false;
    addRepeat(reference, copy);
    this.count += copy.count;
    this.last = reference.last;
    return true;
  }

  add(copy: Copy): void {
    const { reference } = this;
    const isProof = !this.verified && isVerified(copy);
    const isFuller = !this.verified && !reference.voted && rowCount(copy) > rowCount(reference);
    this.verified ||= isProof;
    this.#hold(isProof || isFuller ? (this.reference = this.#keep(copy)) : pack(copy, reference));
  }

  /** A strand like this one, of these copies. All but the latest are folded, if that is given. */
  #versionOf(copies: readonly Copy[], latest?: number): Strand {
    const older = copies.slice(0, latest === undefined ? 1 : Math.max(1, copies.length - latest));
    let [first, rest] = [older.length > 1 ? vote(older) : older[0], copies.slice(older.length)];
    if (first.voted && rest.every((copy) => sameBody(copy, first)))
      [first, rest] = [vote([first, ...rest]), []];
    const strand = new Strand(this.number, this.subcode, first, this.#spares);
    // One noisy copy would be further from the next than another version's vote is.
    if (!first.voted && rest.length > 0) {
      strand.reference = strand.#keep(vote(copies));
      strand.verified = isVerified(strand.reference);
    }
    for (const copy of rest) strand.#hold(pack(copy, strand.reference));
    const { vouched, sureNumbers, sureSubcodes, named, alien, parted } = this;
    return Object.assign(strand, { vouched, sureNumbers, sureSubcodes, named, alien, parted });
  }

  /** Its versions, which replace it. A strand that holds only one gives itself. */
  part(noise: Noise): Strand[] {
    const versions = partVersions(this.copies(), noise);
    if (versions.length === 1) return [this];
    const strands = versions.map((copies) => this.#versionOf(copies));
    this.release();
    return strands;
  }

  /** Its versions, folded, which replace it. The last is on air, and keeps its latest copies apart. */
  fold(noise: Noise, latest = LATEST): Strand[] {
    const versions = partVersions(this.copies(), noise, true);
    this.parted ||= versions.length > 1;
    const strands = versions.map((copies) =>
      this.#versionOf(copies, copies.some(({ last }) => last === this.last) ? latest : 0),
    );
    this.release();
    return strands.sort((a, b) => a.last - b.last);
  }

  /** Folds it in place, taking it for one version. */
  condense(): void {
    const folded = this.#versionOf(this.copies(), LATEST);
    this.release();
    this.reference = folded.reference;
    this.verified = folded.verified;
    this.packedBytes = folded.packedBytes;
    this.#held = folded.#held;
    this.#owned = folded.#owned;
  }
}
