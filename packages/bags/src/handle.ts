import type { BaggageContext } from '../../api/src';
import type { MaybeContext } from '../../api/src/internal';
import {
  contentAt,
  overflowedAt,
  rewrite,
  treeOf,
  withTree,
  type Atoms,
  type Context,
  type Path,
} from '../../atoms/src/internal';
import { changeActive, changeIn, readable, readableActive } from './access';
import { overwriteActive } from './overwrite';

/** Where a type is put to use. */
export interface Site {
  readonly path: Path;
  /** For messages, such as `bag 7.customer.id`. */
  readonly name: string;
}

/** The inside of a field type: how a value lies under its header. */
export interface Layout<Value = unknown> {
  /** Two definitions of one field must agree on this, and on that of each part they share. */
  readonly signature: string;
  /** The layouts of its children, by index, or under `*` for all keys. */
  readonly parts?: ReadonlyMap<number | '*', Layout>;
  nameOf?(index: number): string | undefined;
  /** How many levels of headers lie under its own. */
  readonly height: number;
  /** `undefined` when it is absent. `depth` is that of its children's headers. */
  read(content: Atoms, depth: number): Value | undefined;
  /** Changes what is its own, and leaves the rest. `undefined` clears; a wrong value throws. */
  write(content: Atoms, value: unknown, site: Site): Atoms;
  open(site: Site): object;
}

/** A field at its site. The items' bag is never reached from here, so a context's members stay text. */
export class Handle<Value, L extends Layout<Value> = Layout<Value>> {
  constructor(
    protected readonly layout: L,
    protected readonly site: Site,
  ) {}

  get(): Value | undefined {
    return this.read(readableActive());
  }

  getFrom(context: MaybeContext): Value | undefined {
    return this.read(readable(context));
  }

  set(value: unknown): void {
    overwriteActive(
      (context) => this.rewrite(context, (content) => this.layout.write(content, value, this.site)),
      (tracker, before, after) =>
        tracker.wroteUnder(this.site.path, this.content(before), this.content(after)),
    );
  }

  setIn(context: MaybeContext, value: unknown): BaggageContext {
    return this.editIn(context, (content) => this.layout.write(content, value, this.site));
  }

  overflowed(): boolean {
    return overflowedAt(treeOf(readableActive()), this.site.path);
  }

  overflowedFrom(context: MaybeContext): boolean {
    return overflowedAt(treeOf(readable(context)), this.site.path);
  }

  /** What it reads as when it is absent. */
  protected absent(): Value | undefined {
    return undefined;
  }

  protected content(context: Context): Atoms {
    return contentAt(treeOf(context), this.site.path);
  }

  protected edit(change: (content: Atoms) => Atoms): void {
    changeActive((context) => this.rewrite(context, change));
  }

  protected editIn(context: MaybeContext, change: (content: Atoms) => Atoms): BaggageContext {
    return changeIn(context, (inner) => this.rewrite(inner, change));
  }

  protected rewrite(context: Context, change: (content: Atoms) => Atoms): Context {
    return withTree(context, rewrite(treeOf(context), this.site.path, change));
  }

  private read(context: Context): Value | undefined {
    return this.layout.read(this.content(context), this.site.path.length) ?? this.absent();
  }
}
