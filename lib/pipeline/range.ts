/** `--start` and `--frames`. */
import { NOTHING, type Filter } from '../record/step.js';
import type { Frame, SourceRecord, VbiRecord } from '../record/types.js';

export interface Range extends Filter {
  push(record: VbiRecord): readonly VbiRecord[];
  /** How many frames are still to be left out before the range begins. */
  toSkip: number;
  /** How many have been let through. */
  readonly taken: number;
}

export function createRange(start = 0, frames = Infinity): Range {
  let source: SourceRecord | undefined;
  let sourceHeld = false;
  let last: (Frame & { type: string }) | undefined;
  let kept = false;
  let taken = 0;
  let done = frames === 0;
  const range: Range = {
    toSkip: start,
    get taken() {
      return taken;
    },
    get done() {
      return done;
    },
    push(record) {
      if (record.type === 'source') {
        source = record;
        sourceHeld = start > 0 && taken === 0;
        return sourceHeld ? NOTHING : [record];
      }
      if (record.type !== 'raw' && record.type !== 'sliced')
        return start > 0 && taken === 0 ? NOTHING : [record];
      // The raw twin of a sliced frame (--keep-raw) is the same frame.
      const twin =
        record.type === 'raw' && last?.type === 'sliced' && last.sequence === record.sequence;
      last = record;
      if (twin) return kept ? [record] : NOTHING;
      kept = range.toSkip === 0 && taken < frames;
      if (!kept) {
        if (range.toSkip > 0) range.toSkip--;
        else done = true;
        return NOTHING;
      }
      // Only a source that slices beside its samples can have a twin yet to come.
      done = ++taken === frames && (record.type === 'raw' || !source?.sampling);
      if (!sourceHeld || !source) return [record];
      sourceHeld = false;
      return [{ ...source, time: record.time }, record];
    },
    end: () => NOTHING,
  };
  return range;
}
