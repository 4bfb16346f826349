// Headers in an array: `[name, value]` pairs, as `fetch` takes; names and values in turn, as in `rawHeaders`; or
// `{ [name]: value }` objects, as librdkafka's clients give.

type Matches = (key: unknown) => boolean;

function entriesOf(list: readonly unknown[]): unknown[][] {
  if (typeof list[0] !== 'string') {
    return list.flatMap((entry) =>
      Array.isArray(entry) ? [entry as unknown[]] : Object.entries(entry ?? {}),
    );
  }
  return list.flatMap((key, at) => (at % 2 === 0 ? [[key, list[at + 1]]] : []));
}

export function valuesInList(list: readonly unknown[], matches: Matches): unknown[] {
  return entriesOf(list)
    .filter(([key]) => matches(key))
    .map(([, value]) => value);
}

/** Keeps the list's form. An empty list gets a pair. */
export function writeInList(list: unknown[], matches: Matches, name: string, value: string): void {
  const [first = []] = list;
  const step = typeof first === 'string' ? 2 : 1;
  let kept = 0;
  for (let at = 0; at < list.length; at += step) {
    const entry = list.slice(at, at + step);
    if (valuesInList(entry, matches).length === 0) for (const part of entry) list[kept++] = part;
  }
  list.length = kept;
  if (value === '') return;
  if (step === 2) list.push(name, value);
  else list.push(Array.isArray(first) ? [name, value] : { [name]: value });
}
