import { platform, state, type Settings } from '../../api/src/internal';
import { parseAddress, parseSendTo, toHostname } from '../../runtime/src/internal';

/** Link-local addresses are left out: a cloud's metadata service is there, and it is no service of the user's. */
const PRIVATE = [
  ...['127.0.0.0/8', '::1', '0.0.0.0', '::', 'localhost', '*.localhost'],
  ...['10.0.0.0/8', '172.16.0.0/12', '192.168.0.0/16', 'fc00::/7'],
  ...['*.local', '*.internal', '*.svc'],
];

const MAX_VERDICTS = 1024;
const NOT_IN_NAME = /[\s/\\@?#%:[\]]/;

let cache: { settings: Settings; matches: (host: string) => boolean; verdicts: Map<string, boolean> };

/** Whether `baggage.sendTo` lists the host: a name or an address, with no port. No name is looked up. */
export function isTrusted(host: string): boolean {
  const { settings } = state;
  if (cache?.settings !== settings) {
    cache = { settings, matches: hostMatcher(settings.sendTo), verdicts: new Map() };
  }
  let verdict = cache.verdicts.get(host);
  if (verdict === undefined) {
    if (cache.verdicts.size === MAX_VERDICTS) cache.verdicts.clear();
    cache.verdicts.set(host, (verdict = cache.matches(host)));
  }
  return verdict;
}

/** The host that a URL's call goes to, for `isTrusted`. A page's own origin, which is listed, stands for itself. */
export function hostOf(url: URL): string {
  return platform.page !== undefined && url.origin === platform.page.origin ? url.origin : url.hostname;
}

export function hostMatcher(patterns: readonly string[]): (host: string) => boolean {
  const listed = parseSendTo(patterns);
  if (listed.any) return () => true;
  const { names, suffixes, ranges } = listed.private ? parseSendTo([...patterns, ...PRIVATE]) : listed;
  const listsSome = names.size + suffixes.length + ranges.length > 0;

  return (given) => {
    if (given === platform.page?.origin) return listsSome;
    const host = NOT_IN_NAME.test(given) ? '' : toHostname(given);
    const address = parseAddress(host || given.replace(/^\[(.*)\]$/, '$1'));
    if (address !== undefined) return ranges.some(({ bits, free }) => (bits ^ address.bits) >> free === 0n);
    if (host === '') return false;
    // With a final dot, one label is a top-level domain and not a neighbour.
    if (listed.private && !host.includes('.')) return true;
    const name = host.endsWith('.') ? host.slice(0, -1) : host;
    return names.has(name) || suffixes.some((suffix) => name.endsWith(suffix));
  };
}
