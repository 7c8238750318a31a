/** What we need of a TBC file's metadata. A long tape's JSON has gigabytes, so it is streamed. */
import { latin1 } from '../../coding/bytes.js';
import { aBoolean, aNumber, anInteger, anObject, aString, parseJson } from '../../coding/json.js';
import { MAX_RATE, MAX_SAMPLES_PER_LINE, MIN_RATE } from '../../record/sampling.js';
import { SHAPES, type Shape } from './shape.js';

/** Bits of a field's entry in `fields`. */
export const FieldFlag = { known: 1, first: 2, padding: 4 } as const;

/** 93 hours of PAL. Later fields are taken to alternate. */
const MAX_FIELDS = 2 ** 24;
/** The JSON of one field, dropouts included. Of a longer one nothing is known. */
const MAX_ITEM_BYTES = 2 ** 20;
const MAX_KEY_BYTES = 32;
const MAX_HEIGHT = 2048;
const [QUOTE, BACKSLASH, OPEN, CLOSE] = [0x22, 0x5c, 0x7b, 0x7d];
/** Square brackets differ from curly ones only in this bit. */
const CURLY = 0x20;

export interface Metadata {
  /** Undefined if the metadata does not say, or says something impossible. */
  readonly shape: Shape | undefined;
  readonly fields: Uint8Array;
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

/** From an object with the names of the JSON's `videoParameters`. */
export function shapeOf(parameters: unknown): Shape | undefined {
  const { system, isSourcePal, fieldWidth, fieldHeight, sampleRate } =
    someParameters(parameters) ?? {};
  if (!fieldWidth || !fieldHeight) return undefined;
  const tall = fieldHeight > SHAPES[525].height;
  const is625 = system ? !/^(ntsc|pal.?m|m.?pal)/i.test(system) : (isSourcePal ?? tall);
  const usual = SHAPES[is625 ? 625 : 525];
  const rate = sampleRate ?? (usual.rate * fieldWidth) / usual.width;
  return { scanning: usual.scanning, width: fieldWidth, height: fieldHeight, rate };
}

export interface FieldList {
  /** Takes an object with the names of the JSON's `fields`. */
  add(field: unknown): void;
  all(): Uint8Array;
}

export function createFieldList(): FieldList {
  let flags = new Uint8Array(1024);
  let count = 0;
  return {
    add(field) {
      if (count === MAX_FIELDS) return;
      if (count === flags.length) {
        const full = flags;
        (flags = new Uint8Array(2 * count)).set(full);
      }
      const { isFirstField, pad } = aField(field) ?? {};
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

/** Follows only strings and brackets, and parses `videoParameters` and each field on its own. */
export function createMetadataParser(): MetadataParser {
  const fields = createFieldList();
  const utf8 = new TextDecoder();
  const keyBytes = new Uint8Array(MAX_KEY_BYTES);
  let shape: Shape | undefined;
  let [depth, keyLength, key] = [0, 0, ''];
  let [inString, escaped] = [false, false];
  /** The text so far of the object that is being gathered. */
  let item: string | undefined;

  const itemDepth = (): number => (key === 'fields' ? 3 : key === 'videoParameters' ? 2 : NaN);

  function gather(bytes: Uint8Array): void {
    if (item !== undefined && item.length < MAX_ITEM_BYTES) item += utf8.decode(bytes);
  }

  function takeItem(): void {
    const value = parseJson(item ?? '');
    if (key === 'fields') fields.add(value);
    else shape = shapeOf(value);
    item = undefined;
  }

  function stringByte(byte: number): void {
    inString = escaped || byte !== QUOTE;
    escaped = !escaped && byte === BACKSLASH;
    if (depth !== 1) return;
    if (!inString) key = latin1(keyBytes.subarray(0, keyLength));
    else if (keyLength < MAX_KEY_BYTES) keyBytes[keyLength++] = byte;
  }

  return {
    push(block) {
      let from = 0;
      for (let at = 0; at < block.length; at++) {
        const byte = block[at];
        if (inString) {
          stringByte(byte);
        } else if (byte === QUOTE) {
          inString = true;
          keyLength = 0;
        } else if ((byte | CURLY) === OPEN && ++depth === itemDepth()) {
          item = '';
          from = at;
        } else if ((byte | CURLY) === CLOSE && depth-- === itemDepth()) {
          gather(block.subarray(from, at + 1));
          takeItem();
        }
      }
      gather(block.subarray(from));
    },
    end: () => ({ shape, fields: fields.all() }),
  };
}
