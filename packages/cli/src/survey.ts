import { Buffer, isUtf8 } from 'node:buffer';
import {
  bodyEnd,
  childrenOf,
  fromReversed,
  fromUtf8,
  indexOf,
  isValue,
  ITEMS_BAG,
  keyOf,
  MARKER,
  sizeOf,
  TRACER_BAG,
  valuesOf,
  type Atoms,
} from '../../atoms/src/internal';
import { t, type FieldType, type PrimitiveType, type ScalarType } from '../../bags/src';
import { decodeAll, layoutOf, type Codec, type Layout, type ScalarLayout } from '../../bags/src/internal';
import { typeName, type Declaration, type Field, type Root, type Type } from '../../bdl/src/internal';

/** A header and all that lies under it. `--json` prints these, so a field keeps its name and meaning. */
export interface Node {
  /** Each has one of these four. `keyHex` is a key that does not decode, and `header` one that is not ours. */
  index?: number | bigint;
  key?: unknown;
  keyHex?: string;
  header?: string;
  name?: string;
  type?: string;
  bytes: number;
  /** A marker stands before its end. */
  overflowed: boolean;
  /** A marker stands in it, and in none of the children listed. */
  marker?: true;
  /** What code reads. */
  value?: unknown;
  /** Present when a join left several in conflict. */
  values?: unknown[];
  /** The hex of each value that no type accounts for. */
  data?: string[];
  /** The hex of each atom that is neither a header nor a value. */
  foreign?: string[];
  children?: Node[];
}

/** What a header is known to stand for. */
interface Meaning extends Pick<Node, 'index' | 'key' | 'keyHex' | 'header' | 'name'> {
  readonly type?: Type;
}

const STRING = { kind: 'primitive', name: 'string' } as const;
const ITEM_FIELDS = ['values', 'properties'];

/** Describes trees of atoms. It shows all that is there, whether or not the schema accounts for it. */
export class Survey {
  private readonly types = new Map<Type, FieldType>();
  private readonly fields = new Map<Declaration, Map<number | bigint, Field>>();
  private pastMarker = false;

  constructor(
    private readonly roots: ReadonlyMap<Root, Declaration>,
    private readonly problems: string[],
  ) {}

  of(tree: Atoms): Node {
    this.pastMarker = false;
    return this.node([], tree, {}, '');
  }

  private node(path: Atoms, content: Atoms, { type, ...label }: Meaning, place: string): Node {
    // Spreading would give each node a shape of its own, at several times the memory.
    const node: Node = Object.assign({}, label, {
      type: type && typeName(type),
      bytes: sizeOf(path.slice(-1)) + sizeOf(content),
      overflowed: false,
    });
    const body = content.slice(0, bodyEnd(content));
    const children = childrenOf(content);
    let marked = body.includes(MARKER);
    if (type?.kind === 'merging' && type.name === 'counter') {
      for (const [header, totals] of children) {
        if (!isContributor(header, totals, path.length)) continue;
        children.delete(header);
        marked ||= totals.includes(MARKER);
      }
    }
    if (marked) node.marker = this.pastMarker = true;

    const holdsFields = type === undefined || type.kind === 'bag' || type.kind === 'map';
    const unread = holdsFields ? valuesOf(content) : this.read(node, type, content, path.length);
    const foreign = body.filter((atom) => atom !== MARKER && !isValue(atom));
    if (unread.length > 0) node.data = unread.map((atom) => toHex(atom.slice(1)));
    if (foreign.length > 0) node.foreign = foreign.map(toHex);
    if (children.size > 0) {
      node.children = [...children].map(([header, child]) => {
        const meaning = this.meaningOf(header, path, type);
        const inner = meaning.name === undefined ? `${place}[…]` : `${place}${place && '.'}${meaning.name}`;
        return this.node([...path, header], child, meaning, inner);
      });
    }
    const misfits = node.children?.some((child) => type?.kind !== 'bag' && !child.type && !child.header);
    if (type !== undefined && (unread.length > 0 || misfits)) {
      this.problems.push(`${place} holds data that is not of its type, ${node.type}`);
    }
    node.overflowed = this.pastMarker;
    return node;
  }

  private meaningOf(header: string, path: Atoms, parent: Type | undefined): Meaning {
    const index = indexOf(header, path.length);
    const bytes = keyOf(header, path.length);
    if (bytes !== undefined) {
      const typed = parent?.kind === 'map' ? this.codecOf(parent.key)?.decode(bytes) : undefined;
      if (parent?.kind === 'map' && typed !== undefined) return { key: typed, type: parent.value };
      if (!isUtf8(Buffer.from(bytes, 'latin1'))) return { keyHex: toHex(bytes) };
      const key = fromUtf8(bytes);
      return path.length === 0 ? { key, ...this.rootMeaning(key) } : { key };
    }
    if (index === undefined) return { header: toHex(header) };
    if (header === ITEMS_BAG && path.length === 0) return { index, name: 'items' };
    if (header === TRACER_BAG && path.length === 0) return { index, name: 'tracer' };
    if (path.length === 0) return { index, ...this.rootMeaning(Number(index)) };
    if (path.length === 1 && path[0] === ITEMS_BAG && index < ITEM_FIELDS.length) {
      return { index, name: ITEM_FIELDS[Number(index)], type: { kind: 'map', key: STRING, value: STRING } };
    }
    const field = parent?.kind === 'bag' ? this.fieldAt(parent, index) : undefined;
    return { index, name: field?.name, type: field?.type };
  }

  private fieldAt(bag: Declaration, index: number | bigint): Field | undefined {
    if (!this.fields.has(bag)) this.fields.set(bag, new Map(bag.fields.map((field) => [field.index, field])));
    return this.fields.get(bag)!.get(index);
  }

  private rootMeaning(root: Root): Meaning {
    const type = this.roots.get(root);
    return { name: type?.name, type };
  }

  /** Reads the value as a program would, and returns the value atoms that are not of the type. */
  private read(node: Node, type: Type, content: Atoms, depth: number): Atoms {
    const codec = this.codecOf(type);
    node.value = this.layoutOf(type).read(content, depth);
    if (codec === undefined) return valuesOf(content);
    if (type.kind === 'primitive' || type.kind === 'struct') {
      const values = decodeAll(codec, content);
      if (values.length > 1) node.values = values;
    }
    return valuesOf(content).filter((atom) => codec.decode(atom.slice(1)) === undefined);
  }

  /** How each value atom of the type decodes. A counter has none of its own. */
  private codecOf(type: Type): Codec | undefined {
    if (type.kind === 'set') return this.codecOf(type.element);
    const isTaint = type.kind === 'merging' && type.name === 'taint';
    return (this.layoutOf(isTaint ? { kind: 'primitive', name: 'bool' } : type) as Partial<ScalarLayout>)
      .codec;
  }

  private layoutOf(type: Type): Layout {
    return layoutOf(this.fieldTypeOf(type), 'inspect');
  }

  /** For any type but a bag or a map, which are walked and not read whole. */
  private fieldTypeOf(type: Type): FieldType {
    if (type.kind === 'primitive' || type.kind === 'merging') return t[type.name];
    if (type.kind === 'set') return t.set(this.fieldTypeOf(type.element) as ScalarType);
    if (!this.types.has(type)) {
      const members = (type as Declaration).fields.map((field) => [field.name, this.fieldTypeOf(field.type)]);
      this.types.set(type, t.struct(Object.fromEntries(members) as Record<string, PrimitiveType>));
    }
    return this.types.get(type)!;
  }
}

function isContributor(header: string, totals: Atoms, depth: number): boolean {
  const isTotal = (atom: string): boolean => isValue(atom) && fromReversed(atom.slice(1)) !== undefined;
  return keyOf(header, depth) !== undefined && totals.every((atom) => atom === MARKER || isTotal(atom));
}

function toHex(bytes: string): string {
  return Buffer.from(bytes, 'latin1').toString('hex');
}
