import type { Channel } from 'node:diagnostics_channel';

// Node 20 forgets a live diagnostics channel if an earlier one of its name was collected just before it was made. From
// then on the name gives a new channel, while whoever holds the old one still publishes there. So no channel that we
// have seen is let go, and a listener hears all of them.

/** On Node's own module, which each copy of the package and each of Jest's sandboxes shares. */
const KEPT = Symbol.for('baggage-plane.channels');

export interface Subscription {
  /** Also listens to the channel that the name gives now. For when a publisher has been loaded, or is about to be. */
  readonly renew: () => void;
  readonly stop: () => void;
}

export function subscribe(name: string, listener: (message: unknown) => void): Subscription {
  const channels = require('node:diagnostics_channel') as typeof import('node:diagnostics_channel');
  const kept = (Reflect.get(channels, KEPT) ?? new Set()) as Set<Channel>;
  Reflect.defineProperty(channels, KEPT, { value: kept });
  const heard = new Set<Channel>();
  const hear = (channel: Channel): void => {
    if (heard.has(channel)) return;
    channel.subscribe(listener);
    heard.add(channel);
    kept.add(channel);
  };
  const renew = (): void => hear(channels.channel(name));
  for (const channel of kept) if (channel.name === name) hear(channel);
  renew();
  return { renew, stop: () => heard.forEach((channel) => channel.unsubscribe(listener)) };
}
