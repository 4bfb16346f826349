import { defineBag, t } from '../../../runtime/src';

// What each request does follows from its number, which travels in the URL. So every process knows what the
// context must hold without trusting the context.

export const { fields } = defineBag('soak', {
  request: [0, t.int32],
  work: [1, t.counter],
  servedFor: [2, t.set(t.int32)],
});

/**
 * `bare` starts with an empty context. In `error` the callees answer 500, and in `stream` they work as they stream.
 * In `abort` the driver hangs up on a running fan-out. In the rest, one callee does its work and then fails: in
 * `timeout` it never answers, in `reset` it drops its stream, and in `retry` it drops the first attempt's socket.
 */
export type Kind = 'plain' | 'bare' | 'error' | 'stream' | 'abort' | 'timeout' | 'reset' | 'retry';

export const LEGS = [0, 1, 2];

export function kindOf(id: number): Kind {
  if (id % 101 === 0) return 'abort';
  if (id % 103 === 0) return 'timeout';
  if (id % 107 === 0) return 'reset';
  if (id % 109 === 0) return 'retry';
  if (id % 5 === 0) return 'stream';
  if (id % 17 === 0) return 'error';
  return id % 7 === 0 ? 'bare' : 'plain';
}

/** How this leg of the request fails, if it does. */
export function failureOf(id: number, leg: number): Kind | undefined {
  const kind = kindOf(id);
  return ['timeout', 'reset', 'retry'].includes(kind) && leg === id % LEGS.length ? kind : undefined;
}

export function workOf(id: number, leg: number): number {
  return 1 + ((id * 31 + leg * 7) % 97);
}

/** What comes back of a request: the front's 1, and the work of each callee that answered. */
export function totalOf(id: number): number {
  const answered = LEGS.filter((leg) => (failureOf(id, leg) ?? 'retry') === 'retry');
  return answered.reduce((total, leg) => total + workOf(id, leg), 1);
}

/** Whether some of the work that was done never comes back. */
export function losesWork(id: number): boolean {
  return LEGS.some((leg) => failureOf(id, leg) !== undefined);
}
