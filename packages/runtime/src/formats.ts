import { isName } from '../../api/src/internal';
import { parseAccept } from './accept';
import { BUILT_IN, type Key } from './keys';
import { toList } from './list';
import { parseSendTo } from './send-to';
import { parseServerTiming } from './server-timing';
import { checkList } from './slips';

/**
 * Convict's own formats read `8kb` as 8 and `off` as true. These are not registered with it by name,
 * because that table is shared with the application.
 */
interface Format {
  /** The value meant, or `null` if there is none. */
  readonly coerce: (value: unknown) => unknown;
  /** Throws what the value must be. */
  readonly validate: (value: unknown) => void;
}

const SIZE = /^\+?(\d+(?:\.\d+)?(?:e\+?\d+)?)\s*(?:([kmg])(?:i?b)?|b|bytes?)?$/;
const TRUE = /^(true|1|yes|on)$/;
const FALSE = /^(false|0|no|off)$/;

function required(value: unknown, expected: string): void {
  if (value === null) throw new Error(`must be ${expected}`);
}

const size: Format = {
  coerce(value) {
    const bytes = typeof value === 'string' ? toBytes(value.trim().toLowerCase()) : value;
    return Number.isSafeInteger(bytes) && (bytes as number) >= 0 ? bytes : null;
  },
  validate: (value) => required(value, 'a whole number of bytes from 0 up, such as 8192 or 8kb'),
};

function toBytes(text: string): number {
  const [, digits, unit] = SIZE.exec(text) ?? [];
  // In much of the world, 8.000 is eight thousand.
  if (digits === undefined || /^[1-9]\d{0,2}\.\d{3}$/.test(digits)) return NaN;
  return unit === undefined ? Number(digits) : Math.floor(Number(digits) * 1024 ** ' kmg'.indexOf(unit));
}

const flag: Format = {
  coerce(value) {
    if (typeof value === 'boolean') return value;
    if (typeof value !== 'string' && typeof value !== 'number') return null;
    const word = String(value).trim().toLowerCase();
    return TRUE.test(word) ? true : FALSE.test(word) ? false : null;
  },
  validate: (value) => required(value, 'true or false (or 1 or 0, yes or no, on or off)'),
};

function choice(names: readonly string[]): Format {
  return {
    coerce(value) {
      const text = typeof value === 'string' ? value.trim() : '';
      return text === '' ? null : (names.find((name) => name === text.toLowerCase()) ?? text);
    },
    validate: (value) => required(value, `${names.join(', ')} or a module`),
  };
}

const hosts: Format = {
  coerce: (value) => toList(value)?.map((pattern) => pattern.toLowerCase()) ?? null,
  validate(value) {
    required(value, 'a list of host patterns, * for every host, or none');
    checkList('sendTo', value as string[], parseSendTo);
  },
};

const accepted: Format = {
  coerce(value) {
    const list = toList(value);
    if (list?.length === 0) return 'none';
    return list?.length === 1 && /^(all|none)$/i.test(list[0]) ? list[0].toLowerCase() : list;
  },
  validate(value) {
    required(value, 'all, none, or a list of item keys and bags');
    if (Array.isArray(value)) checkList('accept', value as string[], parseAccept);
  },
};

const serviceName: Format = {
  coerce(value) {
    const name = typeof value === 'string' ? value.trim() : '';
    if (name === '' || /[\p{Cc}\p{Surrogate}]/u.test(name) || !isName(`${name}.calls`)) return null;
    return /^none$/i.test(name) ? 'none' : name;
  },
  validate: (value) => required(value, 'none, or a name of 1 to 122 bytes on one line'),
};

const shownTotals: Format = {
  coerce(value) {
    const list = toList(value);
    return list?.length === 0 || (list?.length === 1 && /^none$/i.test(list[0])) ? 'none' : list;
  },
  validate(value) {
    if (Array.isArray(value)) checkList('serverTiming', value as string[], parseServerTiming);
    else parseServerTiming(value);
  },
};

export const FORMATS: Readonly<Record<Key, Format>> = {
  provider: choice(BUILT_IN.provider),
  transit: choice(BUILT_IN.transit),
  maxBytes: size,
  maxReplyBytes: size,
  maxIncomingBytes: size,
  sendTo: hosts,
  accept: accepted,
  reply: flag,
  replyTo: flag,
  service: serviceName,
  serverTiming: shownTotals,
};
