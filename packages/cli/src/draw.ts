import { Buffer, isUtf8 } from 'node:buffer';
import { isBytes } from '../../api/src/internal';
import { asBuffer } from '../../api/src/node';
import type { NoteAccount } from './reply-parts';
import type { Node } from './survey';

/** A line of the drawing, and those that hang from it, which are made only when they are drawn. */
interface Branch {
  readonly text: string;
  readonly below?: Iterable<Branch>;
}

/** Each entry of a map repeats the keys above it, so those are shortened. */
const MAX_MAP_NAME = 200;

const FLAGS = [
  ['open', 'open: the last reply follows, in the trailer'],
  ['missed', 'missed: some reply was lost, here or below'],
  ['totalsCut', 'totals cut: some were left out, here or below'],
] as const;

/** A context as a tree under `title`. Quoting escapes only some control characters: the caller does the rest. */
export function draw(title: string, context: Node): Iterable<string> {
  return linesOf(branchOf(title, context, bagBranches(context)));
}

export function drawNote(title: string, note: NoteAccount): Iterable<string> {
  const lines = [
    ...(note.call === undefined ? [] : [`call ${show(note.call)}`]),
    ...(note.sender === undefined ? [] : [`sender 0x${note.sender}`]),
    ...FLAGS.filter(([flag]) => note[flag]).map(([, meaning]) => meaning),
    ...Object.entries(note.totals).map(([name, total]) => `total ${show(name)} = ${show(total)}`),
  ];
  return linesOf({ text: `${title}  (${sizeText(note.bytes)})`, below: lines.map((text) => ({ text })) });
}

function* linesOf({ text, below }: Branch, lead = '', indent = ''): Iterable<string> {
  yield lead + text;
  let last: Branch | undefined;
  for (const branch of below ?? []) {
    if (last !== undefined) yield* linesOf(last, `${indent}├─ `, `${indent}│  `);
    last = branch;
  }
  if (last !== undefined) yield* linesOf(last, `${indent}└─ `, `${indent}   `);
}

function* bagBranches(context: Node): Iterable<Branch> {
  for (const bag of context.children ?? []) {
    const root = bag.key === undefined ? idOf(bag) : show(bag.key);
    const label = `bag ${root}${bag.name === undefined ? '' : ` ${bag.name}`}`;
    yield bag.index === 0
      ? branchOf('items', bag, itemBranches(bag))
      : branchOf(label, bag, fieldBranches(bag, ''));
  }
}

/** The items stand directly under their bag, unless their field has something of its own to show. */
function* itemBranches(bag: Node): Iterable<Branch> {
  for (const field of bag.children ?? []) {
    if (field.index !== 0 || !field.children || (field.marker ?? field.data ?? field.foreign)) {
      yield fieldBranch(field, '');
      continue;
    }
    for (const item of field.children) {
      yield item.type ? branchOf(show(item.key), item, fieldBranches(item, '')) : fieldBranch(item, '');
    }
  }
}

function* fieldBranches(parent: Node, name: string): Iterable<Branch> {
  const mapName = name.length > MAX_MAP_NAME ? `${name.slice(0, MAX_MAP_NAME).toWellFormed()}…` : name;
  for (const child of parent.children ?? []) yield fieldBranch(child, mapName);
}

/** `mapName` is what the entries of a map are named after. */
function fieldBranch(node: Node, mapName: string): Branch {
  if (node.type === undefined) {
    return branchOf(
      node.index === undefined ? idOf(node) : `field ${node.index}`,
      node,
      fieldBranches(node, ''),
    );
  }
  const name = node.name ?? `${mapName}[${show(node.key)}]`;
  const label = node.name === undefined ? name : `${node.index} ${name}: ${node.type}`;
  return branchOf(label, node, fieldBranches(node, name));
}

function idOf({ index, key, keyHex, header }: Node): string {
  if (index !== undefined) return String(index);
  return header === undefined
    ? `key ${keyHex === undefined ? show(key) : `0x${keyHex}`}`
    : `header 0x${header}`;
}

function branchOf(label: string, node: Node, children: Iterable<Branch>): Branch {
  const { value, values, data = [], foreign = [], bytes, marker, overflowed, type } = node;
  const first = value === undefined ? undefined : show(value);
  const others = values?.map(show).filter((other) => other !== first) ?? [];
  const held = [
    ...(first === undefined ? [] : [first]),
    ...others.map((other) => `in conflict with ${other}`),
    ...data.map((hex) => (type === undefined ? showRaw(hex) : `unreadable ${showRaw(hex)}`)),
  ];
  const loss = marker ? ', overflowed here' : overflowed ? ', may be incomplete' : '';
  return {
    text: `${label}${held.length === 0 ? '' : ` = ${held.join(', ')}`}  (${sizeText(bytes)}${loss})`,
    below: foreignThen(foreign, children),
  };
}

function* foreignThen(foreign: readonly string[], children: Iterable<Branch>): Iterable<Branch> {
  for (const hex of foreign) yield { text: `foreign atom 0x${hex}` };
  yield* children;
}

function sizeText(bytes: number): string {
  return `${bytes} ${bytes === 1 ? 'byte' : 'bytes'}`;
}

function show(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value !== 'object' || value === null) return Object.is(value, -0) ? '-0' : String(value);
  if (isBytes(value)) return `0x${asBuffer(value).toString('hex')}`;
  if (Array.isArray(value)) return `[${value.map(show).join(', ')}]`;
  const members = Object.entries(value).map(([name, member]) => `${name}: ${show(member)}`);
  return `{ ${members.join(', ')} }`;
}

/** With no type to go by, bytes that could be text are shown both ways. */
function showRaw(hex: string): string {
  const bytes = Buffer.from(hex, 'hex');
  if (bytes.length === 0) return '""';
  const text = bytes.toString();
  const mostlyText = isUtf8(bytes) && text.replace(/\p{Cc}/gu, '').length * 2 > text.length;
  return mostlyText ? `0x${hex} ${show(text)}` : `0x${hex}`;
}
