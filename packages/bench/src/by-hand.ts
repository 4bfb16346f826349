// The least that the same work takes when it is written by hand for these inputs alone, in a bare AsyncLocalStorage.
// It checks what it reads and writes, and that a key is new. It has no typed fields, limits, forks or replies, and
// keeps no order of keys.
import assert from 'node:assert/strict';
import { AsyncLocalStorage } from 'node:async_hooks';
import { flat, type Entry } from './inputs';

const TOKEN = "[\\w!#$%&'*+.^`|~-]+";
const OCTETS = '[!#$&-+\\--:<-\\[\\]-~]*';
const MEMBER = `${TOKEN}=${OCTETS}(?:%[\\da-fA-F]{2}${OCTETS})*`;
export const IS_HEADER = new RegExp(`^${MEMBER}(?:,${MEMBER})*$`);
const IS_KEY = new RegExp(`^${TOKEN}$`);
const IS_OCTET = Uint8Array.from({ length: 128 }, (_, code) =>
  Number(new RegExp(`^${OCTETS}$`).test(String.fromCharCode(code))),
);

interface Scope {
  readonly arrived: string;
  readonly added: string[];
  text: string;
}

const storage = new AsyncLocalStorage<Scope>();
const scopeOf = (text: string): Scope => ({ arrived: text, added: [], text });
const scope = (): Scope => storage.getStore() as Scope;
const inject = (): string => scope().text;
const extract = (header: string): Scope => scopeOf(IS_HEADER.test(header) ? header : '');

/** Where the last member under the key starts, or -1. */
function find(text: string, key: string): number {
  let start = -1;
  for (let at = 0; (at = text.indexOf(key, at)) >= 0; at += key.length) {
    if (text[at + key.length] === '=' && (at === 0 || text[at - 1] === ',')) start = at;
  }
  return start;
}

function get(key: string): string {
  const { text } = scope();
  const start = find(text, key) + key.length + 1;
  const end = text.indexOf(',', start);
  const value = text.slice(start, end < 0 ? text.length : end);
  return value.includes('%') ? decodeURIComponent(value) : value;
}

const prefixes = new Map<string, string>();

function prefixOf(key: string): string {
  assert.match(key, IS_KEY);
  const prefix = flat(`,${key}=`);
  prefixes.set(key, prefix);
  return prefix;
}

function escape(value: string): string {
  for (let at = 0; at < value.length; at++)
    if (IS_OCTET[value.charCodeAt(at)] !== 1) return encodeURIComponent(value);
  return value;
}

function add(key: string, value: string): void {
  const held = scope();
  assert(!held.added.includes(key) && (held.arrived === '' || find(held.arrived, key) < 0));
  held.added.push(key);
  const prefix = prefixes.get(key) ?? prefixOf(key);
  held.text = (held.text === '' ? prefix.slice(1) : held.text + prefix) + escape(value);
}

export const forwardByHand = (header: string): string => storage.run(extract(header), inject);

export const editByHand = (header: string): string =>
  storage.run(extract(header), () => {
    add('seen', get('tenant'));
    return inject();
  });

export const originateByHand = (entries: readonly Entry[]): string =>
  storage.run(scopeOf(''), () => {
    for (const [key, value] of entries) add(key, value);
    return inject();
  });
