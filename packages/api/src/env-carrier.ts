import { describe, report } from './diagnostics';
import { fromEnvText, toEnvText } from './env-text';
import { admits, fromText } from './intake';
import type { BaggageContext } from './provider';
import { state } from './state';

const VARIABLE = 'BAGGAGE';
/** What a CGI server makes of the request's header. */
const CGI_VARIABLE = 'HTTP_BAGGAGE';

/** Past about this, Windows would refuse to start the child. Linux takes four times as much. */
const MAX_LENGTH = 32_000;

/** A `Map`, or `Deno.env`. */
interface Accessors {
  get(name: string): unknown;
  set(name: string, value: string): unknown;
}

type Variables = Record<string, unknown> | Accessors;

function hasAccessors(env: Variables): env is Accessors {
  return typeof env.get === 'function' && typeof env.set === 'function';
}

const get = (env: Variables, name: string): unknown => (hasAccessors(env) ? env.get(name) : env[name]);

/** Variables are emptied, not removed: the carrier may yet be laid over an inherited environment. */
export function writeEnv(carrier: object, context: BaggageContext): object {
  const env = carrier as Variables;
  const set = (name: string, value: string): unknown =>
    hasAccessors(env) ? env.set(name, value) : (env[name] = value);
  const text = fittedText(context);
  try {
    set(VARIABLE, text);
    // Some programs drop an empty variable, which would uncover the other.
    if (text === '' || get(env, CGI_VARIABLE) !== undefined) set(CGI_VARIABLE, '');
  } catch (error) {
    report('carrier-failed', `Could not write the variable ${VARIABLE}: ${describe(error)}`);
  }
  return carrier;
}

export function readEnv(carrier: object): BaggageContext {
  let text: unknown;
  try {
    text = get(carrier as Variables, VARIABLE) ?? get(carrier as Variables, CGI_VARIABLE);
  } catch (error) {
    report('carrier-failed', `Could not read the variable ${VARIABLE}: ${describe(error)}`);
  }
  if (typeof text !== 'string') return fromText(text);
  return admits(text.length) ? fromText(fromEnvText(text)) : state.provider.overflow();
}

/** Escapes make the header longer, so it may have to be trimmed further. */
function fittedText(context: BaggageContext): string {
  const maxLength = Math.min(state.settings.maxBytes, MAX_LENGTH);
  for (let room = maxLength; ;) {
    const header = state.provider.toText(context, room);
    const text = toEnvText(header);
    if (text.length <= maxLength) return text;
    room = Math.floor((Math.min(header.length, room) * maxLength) / text.length);
  }
}
