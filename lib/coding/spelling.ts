/** Edits that turn one word into the other: insertions, deletions and replacements. */
function distance(a: string, b: string): number {
  let above = Array.from({ length: b.length + 1 }, (_, column) => column);
  for (let row = 0; row < a.length; row++) {
    const here = [row + 1];
    for (let column = 0; column < b.length; column++) {
      const replaced = above[column] + Number(a[row] !== b[column]);
      here.push(Math.min(replaced, above[column + 1] + 1, here[column] + 1));
    }
    above = here;
  }
  return above[b.length];
}

const MAX_EDITS = 2;

/** The choice that a mistyped word was probably meant to be. */
export function nearest(word: string, choices: readonly string[]): string | undefined {
  const scored = choices
    .filter(
      (choice) => choice.length > 1 && Math.abs(choice.length - word.length) <= 2 * choice.length,
    )
    .map((choice) => ({
      choice,
      edits: word.length > 2 && choice.startsWith(word) ? 1 : distance(word, choice),
    }));
  return scored.filter(({ edits }) => edits <= MAX_EDITS).sort((a, b) => a.edits - b.edits)[0]
    ?.choice;
}
