/** A report that keeps what it hears. */
export function listen() {
  const heard = { damage: {}, counts: {}, warnings: [], notes: [], missing: [] };
  const add =
    (totals) =>
    (what, count = 1) =>
      void (totals[what] = (totals[what] ?? 0) + count);
  return {
    heard,
    damage: add(heard.damage),
    count: add(heard.counts),
    warn: (message) => void heard.warnings.push(message),
    note: (message) => void heard.notes.push(message),
    missing: (message) => void heard.missing.push(message),
    quality() {},
    progress() {},
  };
}
