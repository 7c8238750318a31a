/** What we need of a TBC file's metadata. A long tape's JSON has gigabytes, so it is streamed. */
import { JSONParser } from '@streamparser/json';
import { withRoom } from '../../coding/bytes.js';
import { aBoolean, aNumber, anInteger, anObject, aString } from '../../coding/json.js';
import { MAX_RATE, MAX_SAMPLES_PER_LINE, MIN_RATE } from '../../record/sampling.js';
import { createDropoutList, type DropoutList } from './dropouts.js';
import { SHAPES, type Shape } from './shape.js';

/** Bits of a field's entry in `fields`. */
export const FieldFlag = { known: 1, first: 2, padding: 4 } as const;

/** This is 93 hours of PAL. Later fields are taken to alternate. */
const MAX_FIELDS = 2 ** 24;
/** The JSON of one field, dropouts included, is held whole. Reading stops at a longer one. */
const MAX_ITEM_BYTES = 2 ** 20;
/** In rows. No television standard has a field nearly as tall. */
const MAX_HEIGHT = 2048;

export interface Metadata {
  /** Undefined if the metadata does not say, or says something impossible. */
  readonly shape: Shape | undefined;
  readonly fields: Uint8Array;
  readonly dropouts: DropoutList;
  /** Why the rest of the JSON could not be read, if it is malformed. */
  readonly fault?: string | undefined;
}

const someParameters = anObject<{
  system?: string;
  isSourcePal?: boolean;
  fieldWidth?: number;
  fieldHeight?: number;
  sampleRate?: number;
}>({
  system: aString,
  isSourcePal: aBoolean,
  fieldWidth: anInteger(1, MAX_SAMPLES_PER_LINE),
  fieldHeight: anInteger(1, MAX_HEIGHT),
  sampleRate: aNumber(MIN_RATE, MAX_RATE),
});

const aField = anObject<{ isFirstField?: boolean; pad?: boolean }>({
  isFirstField: aBoolean,
  pad: aBoolean,
});

/** Parses an object with the names of the JSON's `videoParameters`. */
export function parseShape(parameters: unknown): Shape | undefined {
  const { system, isSourcePal, fieldWidth, fieldHeight, sampleRate } =
    someParameters(parameters) ?? {};
  if (!fieldWidth || !fieldHeight) return undefined;
  const tall = fieldHeight > SHAPES[525].height;
  const is625 = system ? !/^(ntsc|pal.?m|m.?pal)/i.test(system) : (isSourcePal ?? tall);
  const usual = SHAPES[is625 ? 625 : 525];
  const rate = sampleRate ?? (usual.rate * fieldWidth) / usual.width;
  return { scanning: usual.scanning, width: fieldWidth, height: fieldHeight, rate };
}

/** The JSON has three parallel arrays. */
function addDropouts(list: DropoutList, field: number, dropOuts: unknown): void {
  const { fieldLine, startx, endx } = (dropOuts ?? {}) as Record<string, unknown>;
  if (!Array.isArray(fieldLine) || !Array.isArray(startx) || !Array.isArray(endx)) return;
  fieldLine.forEach((line, at) => list.add(field, line, startx[at], endx[at]));
}

export interface FieldList {
  /** Takes an object with the names of the JSON's `fields`. */
  add(field: unknown): void;
  all(): Uint8Array;
  readonly dropouts: DropoutList;
}

export function createFieldList(): FieldList {
  let flags = new Uint8Array(0);
  const dropouts = createDropoutList();
  let count = 0;
  return {
    dropouts,
    add(field) {
      if (count === MAX_FIELDS) return;
      const { isFirstField, pad } = aField(field) ?? {};
      addDropouts(dropouts, count, (field as { dropOuts?: unknown } | null)?.dropOuts);
      flags = withRoom(flags, count + 1);
      flags[count++] =
        (isFirstField === undefined ? 0 : FieldFlag.known) |
        (isFirstField ? FieldFlag.first : 0) |
        (pad ? FieldFlag.padding : 0);
    },
    all: () => flags.subarray(0, count),
  };
}

export interface MetadataParser {
  push(block: Uint8Array): void;
  /** A file that is cut short gives what it had until then. */
  end(): Metadata;
}

export function createMetadataParser(): MetadataParser {
  const fields = createFieldList();
  const parser = new JSONParser({ paths: ['$.videoParameters', '$.fields.*'], keepStack: false });
  let shape: Shape | undefined;
  let fault: string | undefined;
  let bytesSinceItem = 0;
  parser.onError = () => (fault ??= 'it is not valid JSON');
  parser.onValue = ({ value, stack }) => {
    if (stack.length === 1) shape = parseShape(value);
    else fields.add(value);
    bytesSinceItem = 0;
  };
  return {
    push(block) {
      if (bytesSinceItem > MAX_ITEM_BYTES) fault ??= 'an entry has over 1 MiB';
      if (fault !== undefined || parser.isEnded) return;
      bytesSinceItem += block.length;
      parser.write(block);
    },
    end: () => ({ shape, fields: fields.all(), dropouts: fields.dropouts, fault }),
  };
}
