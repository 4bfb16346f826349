import { describe } from '../../api/src/internal';
import { parseAddress, toHostname } from './address';

/** The addresses whose 128 bits differ from `bits` in no more than the last `free`. */
export interface AddressRange {
  readonly bits: bigint;
  readonly free: bigint;
}

/** `baggage.sendTo`, parsed. Names are as a URL's `hostname` has them (lowercase ASCII), with no final dot. */
export interface SendTo {
  /** `*` is listed. */
  any: boolean;
  /** `private` is listed. */
  private: boolean;
  names: Set<string>;
  /** Each starts with its dot: `*.example.com` gives `.example.com`. */
  suffixes: string[];
  ranges: AddressRange[];
}

/** No name in DNS is longer, and the time that Punycode takes grows with the square of a label's length. */
const MAX_NAME_LENGTH = 254;
const HOST_NAME = /^[a-z\d_-]+(\.[a-z\d_-]+)*$/;

/** Throws an error that names the first bad pattern. `none`, alone, is the empty list. */
export function parseSendTo(patterns: readonly string[]): SendTo {
  const parsed: SendTo = { any: false, private: false, names: new Set(), suffixes: [], ranges: [] };
  for (const given of patterns) {
    const pattern = given.trim().toLowerCase();
    const range = toRange(pattern);
    if (range !== undefined) parsed.ranges.push(range);
    else if (pattern === '*') parsed.any = true;
    else if (pattern === 'private') parsed.private = true;
    else if (pattern === 'all') throw bad(pattern, 'write * for every host');
    else if (pattern.startsWith('*.')) parsed.suffixes.push(`.${toName(pattern.slice(2), pattern)}`);
    else if (pattern !== 'none') parsed.names.add(toName(pattern, pattern));
    else if (patterns.length > 1) throw bad(pattern, 'it cannot be listed with other hosts');
  }
  return parsed;
}

function toRange(pattern: string): AddressRange | undefined {
  const [host, length, ...rest] = pattern.split('/');
  const address = parseAddress(host.replace(/^\[(.*)\]$/, '$1'));
  if (address === undefined) return undefined;
  if (host.includes('%')) throw bad(pattern, 'leave out the zone');
  const longest = address.version === 4 ? 32 : 128;
  if (length !== undefined && (rest.length > 0 || !/^\d{1,3}$/.test(length) || Number(length) > longest)) {
    throw bad(pattern, `a prefix length is a number from 0 to ${longest}`);
  }
  return { bits: address.bits, free: BigInt(longest - Number(length ?? longest)) };
}

function toName(host: string, pattern: string): string {
  if (host.includes('*')) throw bad(pattern, 'a * stands alone, or first as in *.example.com');
  if (host.startsWith('.')) throw bad(pattern, 'write a suffix as *.example.com');
  if (/^[\d./]+$/.test(host)) throw bad(pattern, 'write an address in full, as in 10.0.0.0/8');
  if (/[:/\\@?#%]/.test(host)) throw bad(pattern, 'give the host alone, with no scheme, port or path');
  const name = /\s/.test(host) || host.length > MAX_NAME_LENGTH ? '' : toHostname(host).replace(/\.$/, '');
  // A URL reads 0x7f.1 as an address, so no host has that name.
  if (HOST_NAME.test(name) && parseAddress(name) === undefined) return name;
  throw bad(pattern, 'use a name, *.suffix, an address, a CIDR range, * or private');
}

function bad(pattern: string, advice: string): Error {
  return new Error(`${describe(pattern)} is not a host pattern: ${advice}`);
}
