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

const IRREPLACEABLE = 'cannot be replaced';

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

/** The method of that name; of a class, the static one too. Throws unless there is one that can be replaced. */
export function methodsNamed(target: object, key: string): Method[] {
  const found = holdersIn(target)
    .filter((holder) => key in holder)
    .map((holder) => methodAt(holder, key));
  const methods = found.filter((method): method is Method => typeof method === 'object');
  if (methods.length > 0) return methods;
  throw new TypeError(
    found.findLast((cause) => typeof cause === 'string') ?? `there is no method ${describe(key)}`,
  );
}

/** The method, or why it is none. The `call` or `bind` that every function inherits is not what is meant. */
function methodAt(holder: object, key: string): Method | string | undefined {
  const descriptor = descriptorOf(holder, key);
  const fn: unknown = descriptor?.value;
  if (descriptor?.get !== undefined) {
    return irreplaceable(key, 'it is a getter, as an export that was compiled from an ES module may be');
  }
  if (typeof fn !== 'function') return `${describe(key)} is not a method`;
  if (typeof holder === 'function' && !keysOf(holder).has(key)) return undefined;
  if (isClass(fn)) return `${describe(key)} is a class: name its methods`;
  return obstacleTo(holder, key) ?? { holder, key, fn: fn as Callable };
}

/**
 * All but classes, getters, what is read-only, and what is inherited from JavaScript's own classes, emitters and
 * streams. Throws if that leaves none.
 */
export function allMethods(target: object): Method[] {
  const found = holdersIn(target).flatMap((holder) =>
    [...keysOf(holder)].filter((key) => key !== 'constructor').map((key) => methodAt(holder, key)),
  );
  const methods = found.filter((method): method is Method => typeof method === 'object');
  if (methods.length > 0) return methods;
  const obstacle = found.find((cause) => typeof cause === 'string' && cause.includes(IRREPLACEABLE));
  throw new TypeError((obstacle as string | undefined) ?? 'there are no methods, and classes are left alone');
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

function obstacleTo(holder: object, key: string): string | undefined {
  if (isModuleNamespaceObject(holder)) {
    return irreplaceable(key, 'it is an export of an ES module: wrap it where it is defined');
  }
  const own = Object.getOwnPropertyDescriptor(holder, key);
  const isOpen = own === undefined ? Object.isExtensible(holder) : own.writable || own.configurable;
  return isOpen ? undefined : irreplaceable(key, 'it is read-only, or its object is frozen');
}

function irreplaceable(key: string, cause: string): string {
  return `${describe(key)} ${IRREPLACEABLE}, since ${cause}`;
}
