/** Drops case, spaces and separators, so `max_bytes` and `MaxBytes` are one name. */
export function fold(name: string): string {
  return name.toLowerCase().replace(/[\s_-]/g, '');
}

/** The closest of `names`, if `given` is within `most` slips of the keyboard of it. */
export function nearest(given: string, names: readonly string[], most = 2): string | undefined {
  const word = fold(given);
  for (let slips = 0; slips <= most; slips++) {
    const found = names.find((name) => within(word, fold(name), slips));
    if (found !== undefined) return found;
  }
  return undefined;
}

function within(a: string, b: string, edits: number): boolean {
  let same = 0;
  while (same < a.length && a[same] === b[same]) same++;
  if (same === a.length && same === b.length) return true;
  const after = (skipA: number, skipB: number): boolean =>
    within(a.slice(same + skipA), b.slice(same + skipB), edits - 1);
  return edits > 0 && (after(1, 1) || after(1, 0) || after(0, 1));
}
