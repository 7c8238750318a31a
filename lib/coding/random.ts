/** Repeatable random numbers from 0 up to 1, by SplitMix32. Near seeds give unrelated runs. */
export function seededRandom(seed: number): () => number {
  const mix = (word: number): number => {
    word = Math.imul(word ^ (word >>> 16), 0x21f0aaad);
    word = Math.imul(word ^ (word >>> 15), 0x735a2d97);
    return word ^ (word >>> 15);
  };
  let state = mix(seed);
  return () => (mix((state = (state + 0x9e3779b9) | 0)) >>> 0) / 2 ** 32;
}
