/** An IP address as 128 bits. One of version 4 is where IPv6 maps it, so both spellings are one address. */
export interface Address {
  readonly bits: bigint;
  /** The longest prefix that a range of it can be written with. */
  readonly length: 32 | 128;
}

const OCTET = /^(0|[1-9]\d{0,2})$/;
const IPV6 = /^([\da-f.]*:[\da-f:.]*)(%[\da-z.:-]+)?$/i;

/** The address that `text` spells in full, with no brackets. A zone is left out. */
export function parseAddress(text: string): Address | undefined {
  const octets = text.split('.');
  if (octets.length === 4 && octets.every((octet) => OCTET.test(octet) && Number(octet) < 256)) {
    return { bits: octets.reduce((bits, octet) => (bits << 8n) | BigInt(octet), 0xffffn), length: 32 };
  }
  const [, address] = IPV6.exec(text) ?? [];
  // A URL writes it in hex alone, with at most one gap.
  const host = address && toHostname(`[${address}]`).slice(1, -1);
  if (!host) return undefined;
  const [head, tail = []] = host.split('::').map((half) => half.split(':'));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill(''), ...tail];
  return { bits: BigInt(`0x${groups.map((group) => group.padStart(4, '0')).join('')}`), length: 128 };
}

export function withoutBrackets(host: string): string {
  return host.replace(/^\[(.*)\]$/, '$1');
}

/** `host` as a URL has it: in lowercase ASCII, and with 134744072 as an address. Empty if it is no host. */
export function toHostname(host: string): string {
  try {
    return new URL(`http://${host}/`).hostname;
  } catch {
    return '';
  }
}
