import type { AttributeValue } from '@opentelemetry/api';
import {
  contextOf,
  findAccount,
  isBytes,
  missesReply,
  sortedTotals,
  type Slot,
} from '../../api/src/internal';
import { asBuffer } from '../../api/src/node';
import { Items } from '../../bags/src';
import type { Selection } from './selection';

/** Of two with one name the first counts, so that an item from a peer cannot pass for a total or a field. */
export type Attributes = [name: string, value: AttributeValue][];

type Scalar = string | number | boolean;

/** The chosen totals, and whether they are only lower bounds. */
export function totalsOf(scope: Slot, { totals }: Selection): Attributes {
  if (totals === undefined) return [];
  const account = findAccount(scope);
  const incomplete = missesReply(account) || account?.tally?.cut === true;
  return [
    ['baggage.incomplete', incomplete],
    ...sortedTotals(account?.tally).filter(([name]) => totals(name)),
  ];
}

/** The chosen fields and items, and a flag if trimming may have cost one of them a value. */
export function valuesOf(scope: Slot, { items, fields }: Selection): Attributes {
  const context = contextOf(scope);
  const overflowed =
    fields.some(([, field]) => field.overflowedFrom(context)) || (items && Items.overflowedFrom(context));
  return [
    ...(overflowed ? flattened('baggage.overflowed', true) : []),
    ...fields.flatMap(([name, field]) => flattened(name, field.getFrom(context))),
    ...(items ? Items.entriesFrom(context).filter(([key]) => items(key)) : []),
  ];
}

/** An attribute is a scalar or a list of them, so each part of a bag, a struct or a map gets one of its own. */
function flattened(name: string, value: unknown): Attributes {
  if (value === undefined) return [];
  if (Array.isArray(value)) return value.length === 0 ? [] : [[name, value.map(toScalar) as string[]]];
  if (typeof value !== 'object' || value === null || isBytes(value)) return [[name, toScalar(value)]];
  const parts = value instanceof Map ? [...(value as Map<unknown, unknown>)] : Object.entries(value);
  return parts.flatMap(([key, part]) => flattened(`${name}.${toScalar(key)}`, part));
}

/** A `bigint` is always text, so that an attribute's type does not depend on its value. */
function toScalar(value: unknown): Scalar {
  if (typeof value === 'bigint') return value.toString();
  if (isBytes(value)) return asBuffer(value).toString('base64');
  if (typeof value !== 'object' || value === null) return value as Scalar;
  return JSON.stringify(
    Object.fromEntries(Object.entries(value).map(([key, part]) => [key, toScalar(part)])),
  );
}
