import { hostOfUrl } from './call';
import { privatePart } from './patch';

/** No host has this name, so only `*` lists it. */
const UNKNOWN = 'an unknown proxy';

const nodeProxyOf = privatePart('kProxyConfig');
const undiciProxyOf = privatePart('proxy agent options');

/**
 * The proxy by which an agent of `node:http` sends a request that is not encrypted for its target. An agent that
 * has `rewritten` the path to a whole URL uses one, whether or not it says which.
 */
export function proxyOfAgent(agent: unknown, path: string, rewritten: boolean): string | undefined {
  if (typeof agent === 'object' && agent !== null) {
    // As in http-proxy-agent and its family, hpagent, and tunnel.
    const { proxy, proxyOptions } = agent as { proxy?: unknown; proxyOptions?: unknown };
    const named = proxy ?? proxyOptions ?? (path.startsWith('/') ? undefined : nodeProxyOf(agent));
    if (named) return hostOf(named);
  }
  return rewritten ? UNKNOWN : undefined;
}

/** The proxy of undici's `ProxyAgent`. */
export function proxyOfDispatcher(dispatcher: object): string | undefined {
  const named = undiciProxyOf(dispatcher);
  return named ? hostOf(named) : undefined;
}

function hostOf(proxy: unknown): string {
  if (typeof proxy === 'string') return hostOfUrl(proxy) || UNKNOWN;
  const { href, uri, hostname, host } = proxy as Record<string, unknown>;
  if (href ?? uri) return hostOf(String(href ?? uri));
  const name = hostname ?? host;
  return typeof name === 'string' ? name : UNKNOWN;
}
