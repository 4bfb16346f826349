/** The trimmed entries of an array of strings, or of text with commas. `null` for anything else. */
export function toList(value: unknown): string[] | null {
  if (typeof value === 'string') {
    const list = value.split(/[,\n]/).filter((pattern) => pattern.trim() !== '');
    return list.length === 0 ? null : toList(list);
  }
  if (!Array.isArray(value)) return null;
  const list: unknown[] = Array.from(value);
  return list.every((pattern) => typeof pattern === 'string') ? list.map((pattern) => pattern.trim()) : null;
}
