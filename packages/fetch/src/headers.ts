import type { ResponseHead } from '../../transport/src/internal';

export const BAGGAGE = 'baggage';
export const REPLY = 'baggage-reply';
export const REPLY_TO = 'baggage-reply-to';

/** Leaves `value` as the only header of that name, or none if it is empty. Throws if the headers are immutable. */
export function putHeader(headers: Headers, name: string, value: string): void {
  if (value === '') headers.delete(name);
  else headers.set(name, value);
}

export function headOf({ status, headers }: Response): ResponseHead {
  return { status, reply: headers.get(REPLY) ?? undefined, aged: headers.has('age') };
}
