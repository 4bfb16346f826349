import { isValue, MARKER, NO_ATOMS, precedes, type Atoms } from './atom';
import { seek } from './seek';
import { bodyEnd } from './tree';

/** Walks a tree one header at a time, in step with the cursors of other trees. It starts at the root's body. */
export class Cursor {
  /** The body that it is at, which is empty where this tree lacks the header. */
  start = 0;
  end: number;

  constructor(readonly tree: Atoms) {
    this.end = bodyEnd(tree);
  }

  get next(): string | undefined {
    return this.end < this.tree.length ? this.tree[this.end] : undefined;
  }

  get isBare(): boolean {
    return this.start === this.end;
  }

  /** Moves to `header`, which must not sort after `next`. Returns whether this tree has it. */
  enter(header: string): boolean {
    const present = this.next === header;
    this.start = present ? this.end + 1 : this.end;
    this.end = bodyEnd(this.tree, this.start);
    return present;
  }

  /** Like `enter`, past any headers that sort before this one. */
  seek(header: string): void {
    this.end = seek(this.tree, this.end, header);
    this.enter(header);
  }

  values(): Atoms {
    return this.isBare ? NO_ATOMS : this.body().filter(isValue);
  }

  body(): Atoms {
    return this.isBare ? NO_ATOMS : this.tree.slice(this.start, this.end);
  }

  hasBodyOf(other: Cursor): boolean {
    const shift = other.start - this.start;
    if (other.end - this.end !== shift) return false;
    for (let at = this.start; at < this.end; at++) if (this.tree[at] !== other.tree[at + shift]) return false;
    return true;
  }

  /** Whether this body has a marker that the base lacks. */
  hasNewMarker(base: Cursor): boolean {
    if (!this.hasMarker()) return false;
    if (!base.hasMarker()) return true;
    // A second trim may cut the very body that the first one marked.
    if (this.next !== undefined || this.tree[this.end - 1] !== MARKER) return false;
    const values = this.values();
    const baseValues = base.values();
    return values.length < baseValues.length && values.every((value, at) => value === baseValues[at]);
  }

  hasMarker(): boolean {
    for (let at = this.start; at < this.end; at++) if (this.tree[at] === MARKER) return true;
    return false;
  }
}

/** The header that comes first. Deeper headers sort first, so this walks the trees depth first. */
export function earlier(left: string | undefined, right: string | undefined): string | undefined {
  return left === undefined || (right !== undefined && left !== right && precedes(right, left))
    ? right
    : left;
}
