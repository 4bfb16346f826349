const FEW = 64;
/** A larger index would not fit in a number beside four bytes. */
const MANY = 0x10_0000;

/** A sorted copy. Many are first put nearly in order as numbers, which the engine compares far faster than strings. */
export function sortAtoms(given: Iterable<string>): string[] {
  const atoms = [...given];
  NOT_IN_BROWSER: if (atoms.length > FEW && atoms.length < MANY) {
    const ranks = new Float64Array(atoms.length);
    for (let at = 0; at < atoms.length; at++) ranks[at] = firstBytes(atoms[at]) * MANY + at;
    ranks.sort();
    const nearly = new Array<string>(atoms.length);
    for (let at = 0; at < atoms.length; at++) nearly[at] = atoms[ranks[at] & (MANY - 1)];
    return nearly.sort();
  }
  return atoms.sort();
}

function firstBytes(atom: string): number {
  let rank = 0;
  for (let at = 0; at < 4; at++) rank = rank * 256 + (at < atom.length ? atom.charCodeAt(at) : 0);
  return rank;
}
