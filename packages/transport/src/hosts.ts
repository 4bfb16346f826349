import { platform, state, type Settings } from '../../api/src/internal';
import {
  parseAddress,
  readSendTo,
  toHostname,
  withoutBrackets,
  type SendTo,
} from '../../runtime/src/internal';

/** Link-local addresses are left out: a cloud's metadata service is there, and it is no service of the user's. */
const PRIVATE = [
  ...['127.0.0.0/8', '::1', '0.0.0.0', '::', 'localhost', '*.localhost'],
  ...['10.0.0.0/8', '172.16.0.0/12', '192.168.0.0/16', 'fc00::/7'],
  ...['*.local', '*.internal', '*.svc'],
];

/** Its other homes, which lie within `PRIVATE`: those of Google, AWS, Oracle, Linode and Scaleway. */
const METADATA = [
  ...['metadata', 'metadata.google.internal', 'fd20:ce::254'],
  ...['fd00:ec2::/32', 'fd00:c1::a9fe:a9fe', 'fd00:a9fe:a9fe::1', 'fd00:42::42'],
];
/** AWS has the name under each region's domain. */
const EC2_METADATA = /^instance-data(\..+\.internal)?$/;

const MAX_VERDICTS = 1024;
const NOT_IN_NAME = /[\s/\\@?#%:[\]]/;

type Matcher = (host: string) => boolean;

let cache: { settings: Settings; matches: Matcher };

/** Whether `baggage.sendTo` lists the host: a name or an address, with no port. No name is looked up. */
export function isTrusted(host: string): boolean {
  const { settings } = state;
  if (cache?.settings !== settings) {
    cache = { settings, matches: hostMatcher(settings.sendTo) };
    NOT_IN_BROWSER: cache.matches = remembering(cache.matches);
  }
  return cache.matches(host);
}

function remembering(matches: Matcher): Matcher {
  const verdicts = new Map<string, boolean>();
  return (host) => {
    let verdict = verdicts.get(host);
    if (verdict === undefined) {
      if (verdicts.size === MAX_VERDICTS) verdicts.clear();
      verdicts.set(host, (verdict = matches(host)));
    }
    return verdict;
  };
}

/** The host that a URL's call goes to, for `isTrusted`. A page's own origin, which is listed, stands for itself. */
export function hostOf(url: URL): string {
  return platform.page !== undefined && url.origin === platform.page.origin ? url.origin : url.hostname;
}

export function hostMatcher(patterns: readonly string[]): Matcher {
  const listed = readSendTo(patterns);
  if (listed.any) return () => true;
  const [neighbours, metadata] = listed.private ? [readSendTo(PRIVATE), readSendTo(METADATA)] : [];

  return (given) => {
    if (given === platform.page?.origin) return patterns.some((pattern) => pattern !== 'none');
    // As a resolver reads it, to which 134744072 is an address.
    const name = NOT_IN_NAME.test(given) ? '' : toHostname(given);
    const bits = parseAddress(name || withoutBrackets(given))?.bits;
    const bare = name.replace(/\.$/, '');
    const isIn = ({ names, suffixes, ranges }: SendTo): boolean =>
      bits === undefined
        ? names.has(bare) || suffixes.some((suffix) => bare.endsWith(suffix))
        : ranges.some((range) => (range.bits ^ bits) >> range.free === 0n);
    if (isIn(listed)) return true;
    if (!neighbours || !metadata || isIn(metadata) || EC2_METADATA.test(bare)) return false;
    // With a final dot, one label is a top-level domain and not a neighbour.
    return isIn(neighbours) || (name !== '' && !name.includes('.'));
  };
}
