import { describe } from '../../api/src/internal';
import { parseAddress, toHostname, withoutBrackets } from './address';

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
  for (const given of patterns) {
    const pattern = given.trim().toLowerCase();
    const fault =
      pattern === 'none' && patterns.length > 1 ? 'it cannot be listed with other hosts' : faultOf(pattern);
    if (fault !== undefined) throw new Error(`${describe(pattern)} is not a host pattern: ${fault}`);
  }
  return readSendTo(patterns);
}

/** For patterns that have passed `parseSendTo`. A page that sets nothing then ships none of the checks. */
export function readSendTo(patterns: readonly string[]): SendTo {
  const read: SendTo = { any: false, private: false, names: new Set(), suffixes: [], ranges: [] };
  for (const given of patterns) {
    const pattern = given.trim().toLowerCase();
    const [host, length] = pattern.split('/');
    const address = parseAddress(withoutBrackets(host));
    if (address !== undefined) {
      read.ranges.push({ bits: address.bits, free: length ? BigInt(address.length - Number(length)) : 0n });
    } else if (pattern === '*') read.any = true;
    else if (pattern === 'private') read.private = true;
    else if (pattern.startsWith('*.')) read.suffixes.push(`.${toName(pattern.slice(2))}`);
    else if (pattern !== 'none') read.names.add(toName(pattern));
  }
  return read;
}

function toName(host: string): string {
  return toHostname(host).replace(/\.$/, '');
}

function faultOf(pattern: string): string | undefined {
  if (pattern === '*') return undefined;
  if (pattern === 'all') return 'write * for every host';
  const [host, length, ...rest] = pattern.split('/');
  const address = parseAddress(withoutBrackets(host));
  if (address === undefined) return faultOfName(pattern.replace(/^\*\./, ''));
  if (host.includes('%')) return 'leave out the zone';
  const isLength =
    rest.length === 0 && /^\d{1,3}$/.test(length ?? '0') && Number(length ?? 0) <= address.length;
  return isLength ? undefined : `a prefix length is a number from 0 to ${address.length}`;
}

function faultOfName(host: string): string | undefined {
  if (host.includes('*')) return 'a * stands alone, or first as in *.example.com';
  if (host.startsWith('.')) return 'write a suffix as *.example.com';
  if (/^[\d./]+$/.test(host)) return 'write an address in full, as in 10.0.0.0/8';
  if (/[:/\\@?#%]/.test(host)) return 'give the host alone, with no scheme, port or path';
  const name = /\s/.test(host) || host.length > MAX_NAME_LENGTH ? '' : toName(host);
  // A URL reads 0x7f.1 as an address, so no host has that name.
  const isName = HOST_NAME.test(name) && parseAddress(name) === undefined;
  return isName ? undefined : 'use a name, *.suffix, an address, a CIDR range, * or private';
}
