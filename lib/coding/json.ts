/** Reads JSON that cannot be trusted: a field of the wrong type counts as absent. */

/** Gives the value if it is acceptable. */
export type Check<T> = (value: unknown) => T | undefined;
type Checks<T> = { readonly [Key in keyof T]-?: Check<T[Key]> };

export const aString: Check<string> = (value) => (typeof value === 'string' ? value : undefined);

export const aBoolean: Check<boolean> = (value) => (typeof value === 'boolean' ? value : undefined);

export function aNumber(min: number, max: number): Check<number> {
  return (value) => (typeof value === 'number' && value >= min && value <= max ? value : undefined);
}

export function anInteger(min: number, max: number): Check<number> {
  return (value) => (Number.isInteger(value) ? aNumber(min, max)(value) : undefined);
}

/** Milliseconds since 1970, up to the year 9999. */
export const aDate = aNumber(0, Date.UTC(9999, 11, 30));

export function oneOf<T>(choices: readonly T[]): Check<T> {
  return (value) => (choices.includes(value as T) ? (value as T) : undefined);
}

/** Keeps the acceptable items. */
export function aList<T>(check: Check<T>): Check<T[]> {
  return (value) =>
    Array.isArray(value) ? value.map(check).filter((item) => item !== undefined) : undefined;
}

/** Keeps the known, acceptable fields. Unacceptable as a whole if a required one is not. */
export function anObject<T extends object>(
  checks: Checks<T>,
  required: readonly (keyof T)[] = [],
): Check<T> {
  return (value) => {
    if (typeof value !== 'object' || value === null) return undefined;
    const kept: Partial<T> = {};
    for (const key of Object.keys(value) as (keyof T)[]) {
      const field = Object.hasOwn(checks, key) ? checks[key]((value as T)[key]) : undefined;
      if (field !== undefined) kept[key] = field;
    }
    return required.every((key) => key in kept) ? (kept as T) : undefined;
  };
}

/** Undefined if the text is not JSON. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
