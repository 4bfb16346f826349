import { EventEmitter } from 'node:events';
import { Duplex, PassThrough, Readable, Stream, Transform, Writable } from 'node:stream';
import { isModuleNamespaceObject } from 'node:util/types';
import { describe } from '../../api/src/internal';

export type Callable = (this: unknown, ...args: unknown[]) => unknown;

/** A function that calls reach through `holder[key]`, which has it or inherits it. */
export interface Method {
  readonly holder: object;
  readonly key: string;
  readonly fn: Callable;
}

const NODE_CLASSES: readonly unknown[] = [
  EventEmitter,
  Stream,
  Readable,
  Writable,
  Duplex,
  Transform,
  PassThrough,
];

export const isObject = (value: unknown): value is object => Object(value) === value;

const sourceOf = (fn: unknown): string => Function.prototype.toString.call(fn);
const isClass = (fn: unknown): boolean =>
  /^class[\s{]/.test(sourceOf(fn)) && Object.hasOwn(fn as object, 'prototype');

/** A class stands for its static methods and those of its instances. */
function holdersIn(target: object): object[] {
  const prototype: unknown = typeof target === 'function' ? target.prototype : undefined;
  return isObject(prototype) ? [target, prototype] : [target];
}

function descriptorOf(holder: object, key: string): PropertyDescriptor | undefined {
  for (let owner: object | null = holder; owner !== null; owner = Reflect.getPrototypeOf(owner)) {
    const descriptor = Object.getOwnPropertyDescriptor(owner, key);
    if (descriptor !== undefined) return descriptor;
  }
  return undefined;
}

/** The method of that name; of a class, the static one too. Throws unless there is one, and all can be replaced. */
export function methodsNamed(target: object, key: string): Method[] {
  const holders = holdersIn(target);
  // Every function has `name`, `call` and `bind`, which are not what is meant.
  const found = holders.filter(
    (holder) => key in holder && !(holder !== holders.at(-1) && key in Function.prototype),
  );
  if (found.length === 0) throw new TypeError(`there is no method ${describe(key)}`);
  return found.map((holder) => {
    const descriptor = descriptorOf(holder, key);
    const fn: unknown = descriptor?.value;
    if (descriptor?.get !== undefined)
      throw irreplaceable(key, 'it is a getter, as an export that was compiled from an ES module may be');
    if (typeof fn !== 'function') throw new TypeError(`${describe(key)} is not a method`);
    if (isClass(fn)) throw new TypeError(`${describe(key)} is a class: name its methods`);
    const method = { holder, key, fn: fn as Callable };
    const obstacle = obstacleTo(method);
    if (obstacle !== undefined) throw irreplaceable(key, obstacle);
    return method;
  });
}

/**
 * All but classes, getters, what is read-only, and what is inherited from JavaScript's own classes, emitters and
 * streams. Throws if that leaves none.
 */
export function allMethods(target: object): Method[] {
  const methods = holdersIn(target).flatMap((holder) =>
    [...keysOf(holder)].flatMap((key) => {
      const fn: unknown = descriptorOf(holder, key)?.value;
      const isMethod = key !== 'constructor' && typeof fn === 'function' && !isClass(fn);
      return isMethod ? [{ holder, key, fn: fn as Callable }] : [];
    }),
  );
  if (methods.length === 0)
    throw new TypeError('there are no methods, and getters and classes are left alone');
  const open = methods.filter((method) => obstacleTo(method) === undefined);
  if (open.length === 0) throw irreplaceable(methods[0].key, obstacleTo(methods[0]) as string);
  return open;
}

function keysOf(holder: object): Set<string> {
  const keys = new Set(Object.getOwnPropertyNames(holder));
  for (
    let owner = Reflect.getPrototypeOf(holder);
    owner && !isBuiltIn(owner);
    owner = Reflect.getPrototypeOf(owner)
  ) {
    for (const key of Object.getOwnPropertyNames(owner)) keys.add(key);
  }
  return keys;
}

function isBuiltIn(owner: object): boolean {
  const type: unknown =
    typeof owner === 'function' ? owner : Object.getOwnPropertyDescriptor(owner, 'constructor')?.value;
  return (
    typeof type === 'function' &&
    (NODE_CLASSES.includes(type) || /\{\s*\[native code\]\s*\}$/.test(sourceOf(type)))
  );
}

function obstacleTo({ holder, key }: Method): string | undefined {
  if (isModuleNamespaceObject(holder)) return 'it is an export of an ES module: wrap it where it is defined';
  const own = Object.getOwnPropertyDescriptor(holder, key);
  const isOpen = own === undefined ? Object.isExtensible(holder) : own.writable || own.configurable;
  return isOpen ? undefined : 'it is read-only, or its object is frozen';
}

function irreplaceable(key: string, cause: string): TypeError {
  return new TypeError(`${describe(key)} cannot be replaced, since ${cause}`);
}
