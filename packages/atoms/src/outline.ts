import { append, depthOf, type Atoms } from './atom';

/** Builds a tree from some bodies of another, each under the headers that lead to it. */
export class Selection {
  readonly tree: string[] = [];
  /** How many headers of the current path are in the tree. */
  written = 0;

  constructor(private readonly path: Atoms) {}

  add(body: Atoms): void {
    if (body.length === 0) return;
    append(append(this.tree, this.path, this.written), body);
    this.written = this.path.length;
  }
}

/** The path of a walk, depth first, and the selections that are made on the way. */
export class Outline {
  readonly path: string[] = [];
  private readonly selections: Selection[] = [];

  select(): Selection {
    const selection = new Selection(this.path);
    this.selections.push(selection);
    return selection;
  }

  enter(header: string): void {
    const { path } = this;
    while (path.length > 0 && depthOf(path[path.length - 1]) >= depthOf(header)) path.pop();
    for (const selection of this.selections) selection.written = Math.min(selection.written, path.length);
    path.push(header);
  }
}
