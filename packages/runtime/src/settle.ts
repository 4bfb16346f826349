import { DEFAULTS, IN_CODE, KEYS, type Key, type Layer, type Reading, type Setting } from './keys';

/** Fills in the defaults. While a fault remains, nothing that it may have meant to restrict is left open. */
export function settle({ layer, problems }: Reading): Required<Layer> {
  const settings: Partial<Record<Key, Setting>> = {};
  for (const key of KEYS) {
    settings[key] = layer[key] ?? { value: DEFAULTS[key], origin: 'default' };
  }
  const inDoubt = (key: Key): boolean =>
    !(key in layer) && problems.some((fault) => (fault.key ?? key) === key);
  const fallback = (value: unknown): Setting => ({ value, origin: 'fallback' });
  if (problems.length > 0 && layer.provider?.origin !== IN_CODE) {
    settings.provider = fallback('noop');
    settings.transit = fallback('noop');
  }
  if (inDoubt('sendTo')) settings.sendTo = fallback(['none']);
  if (inDoubt('accept')) settings.accept = fallback('none');
  const replies = layer.reply?.value === true || settings.serverTiming?.value !== 'none';
  settings.replyTo = layer.replyTo ?? { value: replies, origin: 'default' };
  return settings as Required<Layer>;
}
