import type { ServerHttp2Stream } from 'node:http2';
import { guarded, report } from '../../api/src/internal';
import { BAGGAGE, replaceIn, spells, valueIn } from './header-block';

type Table = Record<string, unknown>;

/** What is used of a request of `node:http`, of `node:http2`, or of a framework's test double. */
export interface IncomingRequest {
  headers: Table;
  rawHeaders?: string[];
  httpVersionMajor?: number;
  upgrade?: boolean;
  stream?: ServerHttp2Stream;
}

/** The names of the three views that a request has of its headers, or of its trailers, and of their private parts. */
interface Views {
  readonly table: string;
  readonly distinct: string;
  readonly raw: string;
  readonly countSymbol: string;
  readonly distinctSymbol: string;
}

interface Parsed extends IncomingRequest {
  complete?: boolean;
  rawTrailers?: string[];
  _addHeaderLines?: (this: Parsed, lines: string[], count: number) => void;
}

const HEADERS: Views = {
  table: 'headers',
  distinct: 'headersDistinct',
  raw: 'rawHeaders',
  countSymbol: 'kHeadersCount',
  distinctSymbol: 'kHeadersDistinct',
};

const TRAILERS: Views = {
  table: 'trailers',
  distinct: 'trailersDistinct',
  raw: 'rawTrailers',
  countSymbol: 'kTrailersCount',
  distinctSymbol: 'kTrailersDistinct',
};

/** Leaves `accepted` as the request's only `baggage` header, or none if it is empty. */
export function showAccepted(request: IncomingRequest, accepted: string): void {
  // Lines past the server's `maxHeadersCount` are in `rawHeaders` alone, so that is checked too.
  const shown = request.headers?.[BAGGAGE];
  const expected = accepted === '' ? undefined : accepted;
  if (shown === expected && (valueIn(request.rawHeaders, BAGGAGE) ?? expected) === expected) return;
  replace(request, HEADERS, BAGGAGE, accepted);
}

/** Never throws: it takes the header out of each view that lets it. */
export function removeHeader(request: IncomingRequest, name: string): void {
  for (const edit of EDITS)
    guarded(`remove a request's ${name} header`, () => edit(request, HEADERS, name, ''));
}

/** No adapter reads a `baggage` trailer, but a handler could. It is removed whenever `isFiltered()`. */
export function refuseTrailers(
  request: Parsed,
  stream: ServerHttp2Stream | undefined,
  isFiltered: () => boolean,
): void {
  const refuse = (holder: Partial<Parsed>): void =>
    guarded("refuse a request's baggage trailer", () => {
      if (!isFiltered() || valueIn(holder.rawTrailers, BAGGAGE) === undefined) return;
      report('refused', "Refused a request's baggage trailer: baggage.accept is not all");
      replace(holder, TRAILERS, BAGGAGE, '');
    });
  refuse(request);
  const add = request._addHeaderLines;
  if (stream !== undefined) {
    stream.prependListener('trailers', (trailers: Table, _flags: number, rawTrailers?: string[]) =>
      refuse({ trailers, rawTrailers } as Partial<Parsed>),
    );
  } else if (typeof add === 'function' && request.complete !== true) {
    // HTTP/1 trailers can be read before any event tells of them.
    request._addHeaderLines = function (lines, count) {
      add.call(this, lines, count);
      refuse(this);
    };
  }
}

type Edit = (request: object, views: Views, name: string, value: string) => void;

const editTable: Edit = (request, views, name, value) => {
  const holder = request as Record<string, Table | undefined>;
  const table = holder[views.table];
  if (table === undefined || put(table, name, value === '' ? undefined : value)) return;
  const copy = { ...table };
  put(copy, name, value === '' ? undefined : value);
  holder[views.table] = copy;
};

/**
 * Node's getter is left alone: in some versions a header named `constructor` makes it throw. Only a table that it has
 * built already needs the edit.
 */
const editDistinct: Edit = (request, views, name, value) => {
  const isNodes =
    privateKey(request, views.countSymbol) !== undefined && !Object.hasOwn(request, views.distinct);
  const key = isNodes ? privateKey(request, views.distinctSymbol) : views.distinct;
  const table = key && (request as Record<PropertyKey, Table | null | undefined>)[key];
  if (table && !put(table, name, value === '' ? undefined : [value])) {
    throw new TypeError(`${views.distinct} cannot be changed`);
  }
};

/** Node reads this list again later, as far as it counted when the request came, so the count must follow. */
const editRaw: Edit = (request, views, name, value) => {
  const holder = request as Record<PropertyKey, unknown>;
  const raw = holder[views.raw];
  if (!Array.isArray(raw)) return;
  const key = privateKey(request, views.countSymbol);
  if (key !== undefined && typeof holder[key] === 'number') {
    const counted = raw.slice(0, holder[key]);
    const rest = raw.slice(counted.length);
    replaceIn(counted, name, value);
    replaceIn(rest, name, '');
    holder[key] = counted.length;
    raw.length = 0;
    for (const entry of counted.concat(rest)) raw.push(entry);
  } else if ('_addHeaderLines' in request) keepingLength(raw, name, value);
  else replaceIn(raw, name, value);
};

/** The tables come first, since Node builds them from the raw list on first use. */
const EDITS = [editTable, editDistinct, editRaw];

function replace(request: object, views: Views, name: string, value: string): void {
  for (const edit of EDITS) edit(request, views, name, value);
}

/** Where the count cannot be found, lines are emptied and not removed. */
function keepingLength(raw: unknown[], name: string, value: string): void {
  let next = value;
  for (let at = 0; at + 1 < raw.length; at += 2) {
    if (!spells(raw[at], name)) continue;
    raw[at + 1] = next;
    next = '';
  }
  if (next !== '') raw.push(name, next);
}

function put(table: Table, name: string, value: unknown): boolean {
  return value === undefined ? Reflect.deleteProperty(table, name) : Reflect.set(table, name, value);
}

const privateKeys = new Map<string, symbol>();

function privateKey(request: object, description: string): symbol | undefined {
  const known = privateKeys.get(description);
  if (known !== undefined && known in request) return known;
  const found = Object.getOwnPropertySymbols(request).find((key) => key.description === description);
  if (found !== undefined) privateKeys.set(description, found);
  return found;
}
