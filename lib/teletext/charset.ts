/** Which characters a designation selects: EN 300 706 clause 15.2. */
import { withDiacritic } from '../page/cell.js';
import * as sets from './charset-tables.js';

/** The code of a table's first entry. */
export const FIRST_CODE = 0x20;
const OPTIONS_PER_REGION = 8;

/** Tables of 96 code points, indexed by `code - FIRST_CODE`. An unassigned code is a space. */
export interface Charset {
  /** G0 with its national option, as rows of text use it. */
  readonly g0: Uint16Array;
  /** G0 without a national option, as packets X/26 and objects use it. */
  readonly plainG0: Uint16Array;
  readonly g2: Uint16Array;
  /** Letters with a diacritic from X/26 that stand for another letter in this language. */
  readonly spellings?: ReadonlyMap<number, number>;
}

interface Designation {
  readonly g0: string;
  readonly g2: string;
  readonly national?: string;
  /** Pairs of letters: as X/26 composes it, and as the language has it. */
  readonly spellings?: readonly string[];
}

/** G2 has one code for capital eth and capital D with a stroke. These languages have no eth. */
const G2_WITH_D_STROKE = sets.LATIN_G2.replace('Ð', 'Đ');
/** X/26 has no comma below, so Romanian uses the cedilla. */
const ROMANIAN_SPELLINGS = ['ŞȘ', 'şș', 'ŢȚ', 'ţț'];
/** The small Latvian g has its cedilla above, which ISO 6937 codes as an acute accent. */
const LETTISH_SPELLINGS = ['ǵģ'];

function latin(option: keyof typeof sets.NATIONAL, g2: string = sets.LATIN_G2): Designation {
  return { g0: sets.LATIN_G0, g2, national: sets.NATIONAL[option] };
}

/** Table 32, in octal, so that the last digit is the option and the rest is the region. */
const DESIGNATIONS: Readonly<Partial<Record<number, Designation>>> = {
  0o00: latin('english'),
  0o01: latin('german'),
  0o02: latin('swedish'),
  0o03: latin('italian'),
  0o04: latin('french'),
  0o05: latin('portuguese'),
  0o06: latin('czech', G2_WITH_D_STROKE),

  0o10: latin('polish', G2_WITH_D_STROKE),
  0o11: latin('german'),
  0o12: latin('swedish'),
  0o13: latin('italian'),
  0o14: latin('french'),
  0o16: latin('czech', G2_WITH_D_STROKE),

  0o20: latin('english'),
  0o21: latin('german'),
  0o22: latin('swedish'),
  0o23: latin('italian'),
  0o24: latin('french'),
  0o25: latin('portuguese'),
  0o26: latin('turkish'),

  0o35: latin('serbian', G2_WITH_D_STROKE),
  0o37: { ...latin('romanian', G2_WITH_D_STROKE), spellings: ROMANIAN_SPELLINGS },

  0o40: { g0: sets.SERBIAN_G0, g2: sets.CYRILLIC_G2 },
  0o41: latin('german'),
  0o42: latin('estonian'),
  0o43: { ...latin('lettish'), spellings: LETTISH_SPELLINGS },
  0o44: { g0: sets.RUSSIAN_G0, g2: sets.CYRILLIC_G2 },
  0o45: { g0: sets.UKRAINIAN_G0, g2: sets.CYRILLIC_G2 },
  0o46: latin('czech', G2_WITH_D_STROKE),

  0o66: latin('turkish'),
  0o67: { g0: sets.GREEK_G0, g2: sets.GREEK_G2 },

  0o100: latin('english', sets.ARABIC_G2),
  0o104: latin('french', sets.ARABIC_G2),
  0o107: { g0: sets.ARABIC_G0, g2: sets.ARABIC_G2 },

  0o125: { g0: sets.HEBREW_G0, g2: sets.ARABIC_G2 },
  0o127: { g0: sets.ARABIC_G0, g2: sets.ARABIC_G2 },
};

/** Each designation with its languages, as ISO 639-2 codes of both kinds, then as ISO 639-1. */
const LANGUAGES: readonly (readonly [number, string])[] = [
  [0o00, 'eng dut nld wel cym gle gla en nl cy ga gd'],
  [0o01, 'ger deu gsw de'],
  [0o02, 'swe fin hun dan nor nob nno sv fi hu da no nb nn'],
  [0o03, 'ita it'],
  [0o04, 'fre fra fr'],
  [0o05, 'por spa cat glg baq eus pt es ca gl eu'],
  [0o06, 'cze ces slo slk cs sk'],
  [0o10, 'pol pl'],
  [0o26, 'tur tr'],
  [0o35, 'srp scc hrv scr slv bos cnr sr hr sl bs'],
  [0o37, 'rum ron mol ro'],
  [0o40, 'mac mkd mk'],
  [0o42, 'est et'],
  [0o43, 'lav lit lv lt'],
  [0o44, 'rus bul bel ru bg be'],
  [0o45, 'ukr uk'],
  [0o67, 'gre ell el'],
  [0o107, 'ara per fas ar fa'],
  [0o125, 'heb he'],
];

function createTable(characters: string): Uint16Array {
  return new Uint16Array(characters.length).map((_, at) => characters.charCodeAt(at));
}

/**
 * Gives the sets for region × 8 + option, or undefined where table 32 reserves it. Each call builds new
 * tables, so a decoder keeps those that it uses.
 */
export function findCharset(designation: number): Charset | undefined {
  const chosen = DESIGNATIONS[designation];
  if (!chosen) return undefined;
  const { national } = chosen;
  const g0 = createTable(chosen.g0);
  if (national) {
    sets.NATIONAL_CODES.forEach((code, i) => (g0[code - FIRST_CODE] = national.charCodeAt(i)));
  }
  const pairs = chosen.spellings?.map((pair) => [pair.charCodeAt(0), pair.charCodeAt(1)] as const);
  return {
    g0,
    plainG0: createTable(chosen.g0),
    g2: createTable(chosen.g2),
    ...(pairs && { spellings: new Map(pairs) }),
  };
}

/** Puts one of the 15 diacritics of X/26 on a letter, as this set's language writes it. */
export function composeLetter({ spellings }: Charset, point: number, diacritic: number): number {
  const composed = withDiacritic(point, diacritic);
  return spellings?.get(composed) ?? composed;
}

/** Gives the Latin sets with no national option. */
export function createPlainLatin(): Charset {
  const g0 = createTable(sets.LATIN_G0);
  return { g0, plainG0: g0, g2: createTable(sets.LATIN_G2) };
}

/** Builds the nearest code points to the G3 set, indexed by `code - FIRST_CODE`. */
export function g3Table(): Uint32Array {
  return Uint32Array.from(sets.G3, (character) => character.codePointAt(0) ?? 0);
}

/** Finds the designation that suits an ISO 639 code, in capitals or small letters. */
export function findLanguageDesignation(language: string): number | undefined {
  const code = language.toLowerCase();
  return LANGUAGES.find(([, codes]) => codes.split(' ').includes(code))?.[0];
}

/** Finds the region, 0 to 15, whose options include the language's. */
export function findLanguageRegion(language: string): number | undefined {
  const designation = findLanguageDesignation(language);
  return designation === undefined ? undefined : Math.floor(designation / OPTIONS_PER_REGION);
}

/** The commonest language that a designation is used for, as ISO 639-2. */
export function findDesignationLanguage(designation: number): string | undefined {
  return /\b[a-z]{3}\b/.exec(LANGUAGES.find(([each]) => each === designation)?.[1] ?? '')?.[0];
}
